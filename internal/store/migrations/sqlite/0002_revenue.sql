-- +goose Up

-- Running sums of the events. A transaction adds only to the rows of one shard, so no row is hot.
CREATE TABLE revenue_months (
    currency        TEXT    NOT NULL,
    month           INTEGER NOT NULL, -- counted from the year 0
    shard           INTEGER NOT NULL,
    new_mrr         INTEGER NOT NULL,
    imported_mrr    INTEGER NOT NULL,
    upgrade_mrr     INTEGER NOT NULL,
    downgrade_mrr   INTEGER NOT NULL,
    churn_mrr       INTEGER NOT NULL,
    failed_payments INTEGER NOT NULL,
    failed_amount   INTEGER NOT NULL,
    PRIMARY KEY (currency, month, shard)
) STRICT, WITHOUT ROWID;

CREATE TABLE revenue_plans (
    currency TEXT    NOT NULL,
    plan     TEXT    NOT NULL,
    status   TEXT    NOT NULL,
    shard    INTEGER NOT NULL,
    accounts INTEGER NOT NULL,
    mrr      INTEGER NOT NULL,
    PRIMARY KEY (currency, plan, status, shard)
) STRICT, WITHOUT ROWID;

CREATE INDEX accounts_by_status ON accounts (status, seq) WHERE status <> 'active';

CREATE TABLE console_sessions (
    token_hash TEXT    PRIMARY KEY,
    expires_at INTEGER NOT NULL, -- by the wall clock, also on a sandbox
    document   TEXT    NOT NULL
) STRICT;
