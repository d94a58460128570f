default_price: free
policy: {downgrade: period_end, upgrade_credits: prorated, grace_days: 14}

brand: {name: Lumen}
seller:
  name: Lumen Software Ltd
  email: billing@lumen.example
  address: "1 Sample Street\nExampleton"

credit_packages:
  - {id: basic-credits, name: Basic credits, credits: 100, renewal_months: 1}
  - {id: pro-credits, name: Pro credits, credits: 1000, renewal_months: 1}

plans:
  - id: free
    name: Free
    description: For trying things out.
    rank: 0
    features: {sso: false, projects: 3}
    widget:
      features:
        - {text: 3 projects}
        - {text: Community support}
        - {text: Single sign-on, included: false}
    prices:
      - {id: free, currency: USD, amount: 0, interval_months: 1}

  - id: basic
    name: Basic
    description: For a small team's daily work.
    rank: 10
    features: {sso: false, projects: 10}
    credit_package: basic-credits
    widget:
      features:
        - {text: 10 projects}
        - {text: Email support}
        - {text: Single sign-on, included: false}
    prices:
      - {id: basic-monthly, currency: USD, amount: 1000, interval_months: 1, seats: 3}
      - {id: basic-yearly, currency: USD, amount: 10000, interval_months: 12, seats: 3}
      - {id: basic-monthly-eur, currency: EUR, amount: 900, interval_months: 1, seats: 3}

  - id: pro
    name: Pro
    description: For teams that are growing.
    rank: 20
    features: {sso: true, projects: 50}
    credit_package: pro-credits
    extra_credits_enabled: true
    widget:
      cta: Get started
      highlighted: true
      features:
        - {text: 50 projects}
        - {text: Single sign-on}
        - {text: Unlimited credits, included: false}
    prices:
      - {id: pro-monthly, currency: USD, amount: 4990, interval_months: 1, seats: 5, seat_amount: 800, trial_days: 14, extra_credits_amount: 1500}
      - {id: pro-yearly, currency: USD, amount: 49900, interval_months: 12, seats: 5, seat_amount: 8000, extra_credits_amount: 1500}
      - {id: pro-monthly-eur, currency: EUR, amount: 4500, interval_months: 1, seats: 5, seat_amount: 700, trial_days: 14, extra_credits_amount: 1400}

  - id: scale
    name: Scale
    description: For the whole company.
    rank: 30
    features: {sso: true, projects: -1}
    unlimited_credits: true
    widget:
      features:
        - {text: Unlimited projects}
        - {text: Single sign-on}
        - {text: Priority support}
    prices:
      - {id: scale-monthly, currency: USD, amount: 19900, interval_months: 1, seats: 25}
      - {id: scale-yearly, currency: USD, amount: 199000, interval_months: 12, seats: 25}
      - {id: scale-monthly-eur, currency: EUR, amount: 17900, interval_months: 1, seats: 25}

coupons:
  - {code: LAUNCH25, percent_off: 25, duration: once, max_uses: 100, plans: [pro]}
  - {code: NONPROFIT, name: Charities and schools, percent_off: 30, duration: forever}
