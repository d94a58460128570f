-- +goose Up

-- Running sums of the events. A transaction adds only to the rows of one shard, so no row is hot.
CREATE TABLE revenue_months (
    currency        TEXT    NOT NULL,
    month           BIGINT  NOT NULL, -- counted from the year 0
    shard           BIGINT  NOT NULL,
    new_mrr         BIGINT  NOT NULL,
    imported_mrr    BIGINT  NOT NULL,
    upgrade_mrr     BIGINT  NOT NULL,
    downgrade_mrr   BIGINT  NOT NULL,
    churn_mrr       BIGINT  NOT NULL,
    failed_payments BIGINT  NOT NULL,
    failed_amount   BIGINT  NOT NULL,
    PRIMARY KEY (currency, month, shard)
) WITH (fillfactor = 50);

CREATE TABLE revenue_plans (
    currency TEXT    NOT NULL,
    plan     TEXT    NOT NULL,
    status   TEXT    NOT NULL,
    shard    BIGINT  NOT NULL,
    accounts BIGINT  NOT NULL,
    mrr      BIGINT  NOT NULL,
    PRIMARY KEY (currency, plan, status, shard)
) WITH (fillfactor = 50);

CREATE INDEX accounts_by_status ON accounts (status, seq) WHERE status <> 'active';

CREATE TABLE console_sessions (
    token_hash TEXT    PRIMARY KEY,
    expires_at BIGINT  NOT NULL, -- by the wall clock, also on a sandbox
    document   TEXT    NOT NULL
);
