-- Times are Unix seconds, and in a sandbox follow its clock unless a comment says
-- otherwise. A document is the JSON form of a type in billing, catalog, store or
-- engine; most columns beside it are copies, there to be searched.

-- +goose Up
CREATE TABLE settings (
    id           INTEGER PRIMARY KEY CHECK (id = 1),
    mode         TEXT    NOT NULL CHECK (mode IN ('live', 'sandbox')),
    workspace    TEXT    NOT NULL,
    secret       TEXT    NOT NULL,
    clock        INTEGER NOT NULL DEFAULT 0,
    catalog_tag  TEXT    NOT NULL DEFAULT '',
    webhooks_tag TEXT    NOT NULL DEFAULT '',
    batch_offset INTEGER NOT NULL DEFAULT 0
) STRICT;

CREATE TABLE catalog (
    id       INTEGER PRIMARY KEY CHECK (id = 1),
    document TEXT    NOT NULL
) STRICT;

CREATE TABLE coupon_uses (
    code TEXT    PRIMARY KEY,
    uses INTEGER NOT NULL
) STRICT;

CREATE TABLE partners (
    seq      INTEGER PRIMARY KEY,
    id       TEXT    NOT NULL UNIQUE,
    document TEXT    NOT NULL
) STRICT;

CREATE TABLE settlements (
    seq      INTEGER PRIMARY KEY,
    id       TEXT    NOT NULL UNIQUE,
    partner  TEXT    NOT NULL,
    document TEXT    NOT NULL
) STRICT;
CREATE INDEX settlements_by_partner ON settlements (partner, seq);

CREATE TABLE moves (
    seq      INTEGER PRIMARY KEY,
    id       TEXT    NOT NULL UNIQUE,
    status   TEXT    NOT NULL,
    document TEXT    NOT NULL
) STRICT;

CREATE TABLE api_keys (
    seq         INTEGER PRIMARY KEY,
    id          TEXT    NOT NULL UNIQUE,
    secret_hash TEXT    NOT NULL UNIQUE,
    partner     TEXT    NOT NULL,
    document    TEXT    NOT NULL
) STRICT;

CREATE TABLE accounts (
    seq             INTEGER PRIMARY KEY,
    id              TEXT    NOT NULL UNIQUE,
    tag             TEXT    NOT NULL UNIQUE,
    partner         TEXT,
    email_key       TEXT,
    name_terms      TEXT    NOT NULL, -- each after a space; the same as in account_terms
    other_terms     TEXT    NOT NULL,
    plan            TEXT,
    price           TEXT,
    status          TEXT, -- the subscription's, or suspended, or deleted
    scheduled_price TEXT,
    waiting_price   TEXT,
    due_at          INTEGER,
    document        TEXT    NOT NULL
) STRICT;
CREATE INDEX accounts_by_partner ON accounts (partner, seq) WHERE partner IS NOT NULL;
CREATE INDEX accounts_by_email ON accounts (email_key) WHERE email_key IS NOT NULL;
CREATE INDEX accounts_by_plan ON accounts (plan, seq) WHERE plan IS NOT NULL;
CREATE INDEX accounts_by_price ON accounts (price, seq) WHERE price IS NOT NULL;
CREATE INDEX accounts_by_status ON accounts (status, seq) WHERE status <> 'active';
CREATE INDEX accounts_by_scheduled_price ON accounts (scheduled_price) WHERE scheduled_price IS NOT NULL;
CREATE INDEX accounts_by_waiting_price ON accounts (waiting_price) WHERE waiting_price IS NOT NULL;
CREATE INDEX accounts_by_due_at ON accounts (due_at, seq) WHERE due_at IS NOT NULL;

CREATE TABLE account_terms (
    term       TEXT NOT NULL,
    account_id TEXT NOT NULL,
    PRIMARY KEY (term, account_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE members (
    account_id TEXT    NOT NULL,
    id         TEXT    NOT NULL,
    serial     INTEGER NOT NULL,
    status     TEXT    NOT NULL,
    PRIMARY KEY (account_id, id)
) STRICT;
CREATE INDEX members_by_serial ON members (account_id, serial);

CREATE TABLE move_accounts (
    seq        INTEGER PRIMARY KEY,
    account_id TEXT    NOT NULL,
    move       TEXT    NOT NULL,
    status     TEXT    NOT NULL,
    blocker    TEXT    NOT NULL,
    UNIQUE (account_id, move)
) STRICT;
CREATE INDEX move_accounts_by_status ON move_accounts (move, status, seq);

CREATE TABLE changes (
    account_id TEXT    NOT NULL,
    serial     INTEGER NOT NULL,
    document   TEXT    NOT NULL,
    PRIMARY KEY (account_id, serial)
) STRICT;

CREATE TABLE invoices (
    account_id TEXT    NOT NULL,
    serial     INTEGER NOT NULL,
    partner    TEXT, -- the one to which it is booked
    status     TEXT    NOT NULL,
    settlement TEXT, -- with which that partner paid it
    created_at INTEGER NOT NULL,
    document   TEXT    NOT NULL,
    PRIMARY KEY (account_id, serial)
) STRICT;
CREATE INDEX invoices_by_partner ON invoices (partner, created_at) WHERE partner IS NOT NULL;

CREATE TABLE payments (
    account_id TEXT    NOT NULL,
    serial     INTEGER NOT NULL,
    watch      TEXT    NOT NULL, -- how closely its provider is asked about it
    changed_at INTEGER NOT NULL, -- by the wall clock, also on a sandbox
    poll_at    INTEGER,   -- likewise
    document   TEXT    NOT NULL,
    PRIMARY KEY (account_id, serial)
) STRICT;
CREATE INDEX payments_by_poll_at ON payments (watch, poll_at) WHERE poll_at IS NOT NULL;

CREATE TABLE credit_entries (
    account_id TEXT    NOT NULL,
    serial     INTEGER NOT NULL,
    reverses   INTEGER, -- the serial of a spend
    document   TEXT    NOT NULL,
    PRIMARY KEY (account_id, serial)
) STRICT;
CREATE UNIQUE INDEX credit_entries_by_reversal ON credit_entries (account_id, reverses) WHERE reverses IS NOT NULL;

CREATE TABLE balance_entries (
    account_id TEXT    NOT NULL,
    serial     INTEGER NOT NULL,
    document   TEXT    NOT NULL,
    PRIMARY KEY (account_id, serial)
) STRICT;

-- account_id is empty for an event of the catalog, a partner, a key, a move or a webhook.
CREATE TABLE events (
    seq        INTEGER PRIMARY KEY,
    batch      INTEGER NOT NULL, -- orders transactions where seq cannot
    account_id TEXT    NOT NULL,
    id         TEXT    NOT NULL,
    version    INTEGER NOT NULL,
    type       TEXT    NOT NULL,
    frequent   INTEGER NOT NULL, -- 1 for a use of credits, which an account's trail leaves out
    key_id     TEXT    NOT NULL,
    created_at INTEGER NOT NULL,
    data       TEXT    NOT NULL
) STRICT;
CREATE INDEX events_by_account ON events (account_id, frequent, seq);

CREATE TABLE webhooks (
    seq      INTEGER PRIMARY KEY,
    id       TEXT    NOT NULL UNIQUE,
    document TEXT    NOT NULL
) STRICT;

CREATE TABLE deliveries (
    seq        INTEGER PRIMARY KEY,
    id         TEXT    NOT NULL UNIQUE,
    account_id TEXT    NOT NULL,
    webhook    TEXT    NOT NULL,
    status     TEXT    NOT NULL,
    expires_at INTEGER NOT NULL, -- by the wall clock, also on a sandbox
    type       TEXT    NOT NULL, -- of the event
    data       TEXT    NOT NULL, -- of the event
    document   TEXT    NOT NULL
) STRICT;
CREATE INDEX deliveries_by_webhook ON deliveries (webhook, seq);
CREATE INDEX deliveries_by_status ON deliveries (webhook, status, seq);
CREATE INDEX deliveries_by_account ON deliveries (account_id);
CREATE INDEX deliveries_by_expiry ON deliveries (expires_at);

CREATE TABLE replies (
    account_id   TEXT    NOT NULL,
    key_hash     TEXT    NOT NULL,
    request_hash TEXT    NOT NULL,
    expires_at   INTEGER NOT NULL,
    document     TEXT    NOT NULL,
    PRIMARY KEY (account_id, key_hash)
) STRICT;
CREATE INDEX replies_by_expiry ON replies (expires_at);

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

CREATE TABLE subscribers (
    price    TEXT    NOT NULL,
    shard    INTEGER NOT NULL,
    accounts INTEGER NOT NULL,
    PRIMARY KEY (price, shard)
) STRICT, WITHOUT ROWID;

CREATE TABLE console_sessions (
    token_hash TEXT    PRIMARY KEY,
    expires_at INTEGER NOT NULL, -- by the wall clock, also on a sandbox
    document   TEXT    NOT NULL
) STRICT;
