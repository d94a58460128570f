# Read by packaging/release, which sets the variables.
name: regrade
arch: ${ARCH}
version: ${VERSION}
section: web
priority: optional
maintainer: The Regrade authors <maintainers@users.noreply.regrade.example>
homepage: https://github.com/regrade/regrade
description: |-
  self-hosted plan server for SaaS products
  Regrade holds the plans on sale and moves customers between them, with
  prorated upgrades, seats, credits and coupons. It collects through Stripe,
  PayPal or Zarinpal, and keeps its data in SQLite or PostgreSQL.
depends: [adduser, ca-certificates]
suggests: [bash-completion]
umask: 0o022

contents:
  - {src: "${FILES}/regrade", dst: /usr/bin/regrade, expand: true, file_info: {mode: 0o755}}
  - {src: "${FILES}/LICENSE", dst: /usr/share/doc/regrade/copyright, expand: true}
  - {src: "${FILES}/THIRD-PARTY-LICENSES", dst: /usr/share/doc/regrade/THIRD-PARTY-LICENSES, expand: true}
  - {src: "${COMPLETIONS}/bash", dst: /usr/share/bash-completion/completions/regrade, expand: true}
  - {src: "${COMPLETIONS}/zsh", dst: /usr/share/zsh/vendor-completions/_regrade, expand: true}
  - {src: "${COMPLETIONS}/fish", dst: /usr/share/fish/vendor_completions.d/regrade.fish, expand: true}
  - {src: packaging/deb/regrade.service, dst: /usr/lib/systemd/system/regrade.service, file_info: {mode: 0o644}}
  - {src: packaging/deb/regrade.env, dst: /usr/share/regrade/regrade.env, file_info: {mode: 0o644}}

scripts:
  postinstall: packaging/deb/postinst
  preremove: packaging/deb/prerm
  postremove: packaging/deb/postrm
