default_price: free
policy: {downgrade: period_end, upgrade_credits: prorated, grace_days: 14}

credit_packages:
  - {id: basic-credits, name: Basic credits, credits: 100, renewal_months: 1}
  - {id: pro-credits, name: Pro credits, credits: 1000, renewal_months: 1}

plans:
  - id: free
    name: Free
    rank: 0
    features: {sso: false, projects: 3}
    prices:
      - {id: free, currency: USD, amount: 0, interval_months: 1}

  - id: basic
    name: Basic
    rank: 10
    features: {sso: false, projects: 10}
    credit_package: basic-credits
    prices:
      - {id: basic-monthly, currency: USD, amount: 1000, interval_months: 1, seats: 3}

  - id: pro
    name: Pro
    description: For teams that are growing.
    rank: 20
    features: {sso: true, projects: 50}
    credit_package: pro-credits
    widget:
      cta: Get started
      highlighted: true
      features:
        - {text: 50 projects, included: true}
        - {text: Single sign-on, included: true}
        - {text: Unlimited credits, included: false}
    prices:
      - {id: pro-monthly, currency: USD, amount: 4990, interval_months: 1, seats: 5, seat_amount: 800, trial_days: 14}
      - {id: pro-yearly, currency: USD, amount: 49900, interval_months: 12, seats: 5, seat_amount: 8000}

  - id: scale
    name: Scale
    rank: 30
    features: {sso: true, projects: -1}
    unlimited_credits: true
    prices:
      - {id: scale-monthly, currency: USD, amount: 19900, interval_months: 1, seats: 25}

coupons:
  - {code: LAUNCH25, percent_off: 25, duration: once, max_uses: 100, plans: [pro]}
