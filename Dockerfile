# Untested: this file has never been run by a Docker engine. See docs/install.md.
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=devel
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /out/regrade ./cmd/regrade \
 && packaging/licenses >/out/THIRD-PARTY-LICENSES \
 && cp LICENSE /out/ \
 && mkdir /empty

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/ /
COPY --from=build --chown=65532:65532 /empty /data
COPY --from=build --chown=65532:65532 /empty /tmp
USER 65532:65532
WORKDIR /data
VOLUME /data
# Loopback inside a container is out of reach, so it is the published port that says who can connect.
ENV REGRADE_LISTEN=0.0.0.0:8080
EXPOSE 8080
ENTRYPOINT ["/regrade"]
CMD ["serve"]
