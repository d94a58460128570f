-- Times are Unix seconds, and in a sandbox follow its clock unless a comment says
-- otherwise. A document is the JSON form of a type in billing, catalog, store or
-- engine; most columns beside it are copies, there to be searched.
--
-- Every id and hash has the collation "C": it is compared byte by byte, as on
-- SQLite, which is quicker and keeps its index valid when the system's locales
-- change. A column that refers to one needs it too, or a join cannot use its index.

-- +goose Up
CREATE TABLE settings (
    id           BIGINT  PRIMARY KEY CHECK (id = 1),
    mode         TEXT    NOT NULL CHECK (mode IN ('live', 'sandbox')),
    workspace    TEXT    NOT NULL,
    secret       TEXT    NOT NULL,
    clock        BIGINT  NOT NULL DEFAULT 0,
    catalog_tag  TEXT    NOT NULL DEFAULT '',
    webhooks_tag TEXT    NOT NULL DEFAULT '',
    batch_offset BIGINT  NOT NULL DEFAULT 0
);

-- The servers that are running, which share the sweep.
CREATE TABLE nodes (
    id      TEXT COLLATE "C" PRIMARY KEY,
    seen_at TIMESTAMPTZ NOT NULL -- by the database's clock
);

CREATE TABLE catalog (
    id       BIGINT  PRIMARY KEY CHECK (id = 1),
    document TEXT    NOT NULL
);

CREATE TABLE coupon_uses (
    code TEXT COLLATE "C" PRIMARY KEY,
    uses BIGINT  NOT NULL
);

CREATE TABLE partners (
    seq      BIGINT  GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id       TEXT COLLATE "C" NOT NULL UNIQUE,
    document TEXT    NOT NULL
);

CREATE TABLE settlements (
    seq      BIGINT  GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id       TEXT COLLATE "C" NOT NULL UNIQUE,
    partner  TEXT COLLATE "C" NOT NULL,
    document TEXT    NOT NULL
);
CREATE INDEX settlements_by_partner ON settlements (partner, seq);

CREATE TABLE moves (
    seq      BIGINT  GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id       TEXT COLLATE "C" NOT NULL UNIQUE,
    status   TEXT    NOT NULL,
    document TEXT    NOT NULL
);

CREATE TABLE api_keys (
    seq         BIGINT  GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id          TEXT COLLATE "C" NOT NULL UNIQUE,
    secret_hash TEXT COLLATE "C" NOT NULL UNIQUE,
    partner     TEXT COLLATE "C" NOT NULL,
    document    TEXT    NOT NULL
);

CREATE TABLE accounts (
    seq             BIGINT  GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id              TEXT COLLATE "C" NOT NULL UNIQUE,
    tag             TEXT COLLATE "C" NOT NULL UNIQUE,
    partner         TEXT COLLATE "C",
    email_key       TEXT COLLATE "C",
    name_terms      TEXT    NOT NULL, -- each after a space; the same as in account_terms
    other_terms     TEXT    NOT NULL,
    plan            TEXT COLLATE "C",
    price           TEXT COLLATE "C",
    status          TEXT, -- the subscription's, or suspended, or deleted
    scheduled_price TEXT COLLATE "C",
    waiting_price   TEXT COLLATE "C",
    due_at          BIGINT,
    document        TEXT    NOT NULL
) WITH (fillfactor = 70); -- room for a spend to rewrite its row without touching an index
CREATE INDEX accounts_by_partner ON accounts (partner, seq) WHERE partner IS NOT NULL;
CREATE INDEX accounts_by_email ON accounts (email_key) WHERE email_key IS NOT NULL;
CREATE INDEX accounts_by_plan ON accounts (plan, seq) WHERE plan IS NOT NULL;
CREATE INDEX accounts_by_price ON accounts (price, seq) WHERE price IS NOT NULL;
CREATE INDEX accounts_by_status ON accounts (status, seq) WHERE status <> 'active';
CREATE INDEX accounts_by_scheduled_price ON accounts (scheduled_price) WHERE scheduled_price IS NOT NULL;
CREATE INDEX accounts_by_waiting_price ON accounts (waiting_price) WHERE waiting_price IS NOT NULL;
CREATE INDEX accounts_by_due_at ON accounts (due_at, seq) WHERE due_at IS NOT NULL;

CREATE TABLE account_terms (
    term       TEXT COLLATE "C" NOT NULL,
    account_id TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (term, account_id)
);

CREATE TABLE members (
    account_id TEXT COLLATE "C" NOT NULL,
    id         TEXT COLLATE "C" NOT NULL,
    serial     BIGINT  NOT NULL,
    status     TEXT    NOT NULL,
    PRIMARY KEY (account_id, id)
);
CREATE INDEX members_by_serial ON members (account_id, serial);

CREATE TABLE move_accounts (
    seq        BIGINT  GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    account_id TEXT COLLATE "C" NOT NULL,
    move       TEXT COLLATE "C" NOT NULL,
    status     TEXT    NOT NULL,
    blocker    TEXT    NOT NULL,
    UNIQUE (account_id, move)
);
CREATE INDEX move_accounts_by_status ON move_accounts (move, status, seq);

CREATE TABLE changes (
    account_id TEXT COLLATE "C" NOT NULL,
    serial     BIGINT  NOT NULL,
    document   TEXT    NOT NULL,
    PRIMARY KEY (account_id, serial)
);

CREATE TABLE invoices (
    account_id TEXT COLLATE "C" NOT NULL,
    serial     BIGINT  NOT NULL,
    partner    TEXT COLLATE "C", -- the one to which it is booked
    status     TEXT    NOT NULL,
    settlement TEXT COLLATE "C", -- with which that partner paid it
    created_at BIGINT  NOT NULL,
    document   TEXT    NOT NULL,
    PRIMARY KEY (account_id, serial)
);
CREATE INDEX invoices_by_partner ON invoices (partner, created_at) WHERE partner IS NOT NULL;

CREATE TABLE payments (
    account_id TEXT COLLATE "C" NOT NULL,
    serial     BIGINT  NOT NULL,
    watch      TEXT    NOT NULL, -- how closely its provider is asked about it
    changed_at BIGINT  NOT NULL, -- by the wall clock, also on a sandbox
    poll_at    BIGINT,    -- likewise
    document   TEXT    NOT NULL,
    PRIMARY KEY (account_id, serial)
);
CREATE INDEX payments_by_poll_at ON payments (watch, poll_at) WHERE poll_at IS NOT NULL;

CREATE TABLE credit_entries (
    account_id TEXT COLLATE "C" NOT NULL,
    serial     BIGINT  NOT NULL,
    reverses   BIGINT, -- the serial of a spend
    document   TEXT    NOT NULL,
    PRIMARY KEY (account_id, serial)
);
CREATE UNIQUE INDEX credit_entries_by_reversal ON credit_entries (account_id, reverses) WHERE reverses IS NOT NULL;

CREATE TABLE balance_entries (
    account_id TEXT COLLATE "C" NOT NULL,
    serial     BIGINT  NOT NULL,
    document   TEXT    NOT NULL,
    PRIMARY KEY (account_id, serial)
);

-- account_id is empty for an event of the catalog, a partner, a key, a move or a webhook.
CREATE TABLE events (
    seq        BIGINT  GENERATED ALWAYS AS IDENTITY,
    batch      BIGINT  NOT NULL, -- orders transactions where seq cannot
    account_id TEXT COLLATE "C" NOT NULL,
    id         TEXT COLLATE "C" NOT NULL,
    version    BIGINT  NOT NULL,
    type       TEXT    NOT NULL,
    frequent   INTEGER NOT NULL, -- 1 for a use of credits, which an account's trail leaves out
    key_id     TEXT COLLATE "C" NOT NULL,
    created_at BIGINT  NOT NULL,
    data       TEXT    NOT NULL,
    PRIMARY KEY (account_id, seq)
);
CREATE INDEX events_by_account ON events (account_id, seq) WHERE frequent = 0;
CREATE INDEX events_in_order ON events (batch, seq);

CREATE TABLE webhooks (
    seq      BIGINT  GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id       TEXT COLLATE "C" NOT NULL UNIQUE,
    document TEXT    NOT NULL
);

CREATE TABLE deliveries (
    seq        BIGINT  GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id         TEXT COLLATE "C" NOT NULL UNIQUE,
    account_id TEXT COLLATE "C" NOT NULL,
    webhook    TEXT COLLATE "C" NOT NULL,
    status     TEXT    NOT NULL,
    expires_at BIGINT  NOT NULL, -- by the wall clock, also on a sandbox
    type       TEXT    NOT NULL, -- of the event
    data       TEXT    NOT NULL, -- of the event
    document   TEXT    NOT NULL
);
CREATE INDEX deliveries_by_webhook ON deliveries (webhook, seq);
CREATE INDEX deliveries_by_status ON deliveries (webhook, status, seq);
CREATE INDEX deliveries_by_account ON deliveries (account_id);
CREATE INDEX deliveries_by_expiry ON deliveries (expires_at);

CREATE TABLE replies (
    account_id   TEXT COLLATE "C" NOT NULL,
    key_hash     TEXT COLLATE "C" NOT NULL,
    request_hash TEXT COLLATE "C" NOT NULL,
    expires_at   BIGINT  NOT NULL,
    document     TEXT    NOT NULL,
    PRIMARY KEY (account_id, key_hash)
);
CREATE INDEX replies_by_expiry ON replies (expires_at);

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
    plan     TEXT COLLATE "C" NOT NULL,
    status   TEXT    NOT NULL,
    shard    BIGINT  NOT NULL,
    accounts BIGINT  NOT NULL,
    mrr      BIGINT  NOT NULL,
    PRIMARY KEY (currency, plan, status, shard)
) WITH (fillfactor = 50);

CREATE TABLE subscribers (
    price    TEXT COLLATE "C" NOT NULL,
    shard    BIGINT NOT NULL,
    accounts BIGINT NOT NULL,
    PRIMARY KEY (price, shard)
) WITH (fillfactor = 50);

CREATE TABLE console_sessions (
    token_hash TEXT COLLATE "C" PRIMARY KEY,
    expires_at BIGINT  NOT NULL, -- by the wall clock, also on a sandbox
    document   TEXT    NOT NULL
);
