package client

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"time"
)

// ImportRequest says how to take in a file. Each field may be left empty.
type ImportRequest struct {
	DryRun      bool
	SkipInvalid bool              // import the good rows of a file that has bad ones
	Payer       Payer             // by default the file's, or else external
	Map         map[string]string // from the file's plan ids to prices

	DateOrder     string // "dmy" or "mdy"
	Decimal       string // "point" or "comma"
	Amounts       string // "total" or "per_seat"
	TimeZone      string
	Encoding      string
	Sheet         string
	AccountColumn string
}

// ImportReport is what an import did, or would do. Every row is counted once, from Created to Invalid.
type ImportReport struct {
	DryRun    bool   `json:"dry_run"`
	Format    string `json:"format"` // "csv", "xlsx" or "jsonl"
	Sheet     string `json:"sheet,omitempty"`
	Source    string `json:"source"` // "regrade", "stripe" or "chargebee"
	Rows      int    `json:"rows"`
	Created   int    `json:"created"`
	Updated   int    `json:"updated"`
	Unchanged int    `json:"unchanged"`
	Skipped   int    `json:"skipped"`
	Invalid   int    `json:"invalid"`
	Linked    int    `json:"linked"` // saved methods that were found at Stripe

	Subscriptions  ImportedSubscriptions `json:"subscriptions"`
	Unmapped       []UnmappedPlan        `json:"unmapped"`
	IgnoredColumns []string              `json:"ignored_columns"`
	Errors         []FieldError          `json:"errors"` // of the rows that SkipInvalid left out
	Warnings       []ImportWarning       `json:"warnings"`
}

// ImportedSubscriptions counts an import's subscriptions by who pays for them.
type ImportedSubscriptions struct {
	External int `json:"external"`
	Customer int `json:"customer"`
	Partner  int `json:"partner"`
	Free     int `json:"free"`
}

// UnmappedPlan is an id in the file that is no price in the catalog, and so needs an entry in [ImportRequest.Map].
type UnmappedPlan struct {
	ID   string `json:"id"`
	Rows int    `json:"rows"`
}

// ImportWarning is something that the operator should know of some rows, or of the file.
type ImportWarning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	Rows    int    `json:"rows"`
	Line    int    `json:"line"` // of the first
}

// Import takes in a CSV, TSV, xlsx or JSON Lines file of accounts. A file with
// bad rows is [ErrInvalid], and writes nothing. It is tried once, with no bound
// but the context's; after a failure, the same file again finishes the import.
func (c *Client) Import(ctx context.Context, file io.Reader, r ImportRequest) (report ImportReport, err error) {
	call := newCall(http.MethodPost, "/imports").where("dry_run", strconv.FormatBool(r.DryRun)).where("skip_invalid", strconv.FormatBool(r.SkipInvalid)).
		where("payer", string(r.Payer)).where("date_order", r.DateOrder).where("decimal", r.Decimal).where("amounts", r.Amounts).
		where("time_zone", r.TimeZone).where("encoding", r.Encoding).where("sheet", r.Sheet).where("account_column", r.AccountColumn)
	for id, price := range r.Map {
		call.query.Add("map", id+"="+price)
	}
	err = c.stream(ctx, call, file, func(answer io.Reader) error {
		return json.NewDecoder(io.LimitReader(answer, maxAnswer)).Decode(&report)
	})
	return report, err
}

// Export copies "accounts", "invoices" or "credits" to w, as "csv" or "jsonl". It is tried once, and after an error w has only a part.
func (c *Client) Export(ctx context.Context, what, format string, w io.Writer) error {
	call := newCall(http.MethodGet, "/exports/{what}", what).where("format", format)
	return c.stream(ctx, call, nil, func(answer io.Reader) error {
		_, err := io.Copy(w, answer)
		return err
	})
}

// Collection is what came of switching imported subscriptions over to Regrade, or would.
type Collection struct {
	DryRun        bool      `json:"dry_run"`
	Switched      int       `json:"switched"`
	WithoutMethod int       `json:"without_method"`         // will renew by link
	FirstRenewal  time.Time `json:"first_renewal,omitzero"` // by when the old system must have stopped billing
}

// Collect has Regrade collect the renewals of a subscription that is paid outside it.
func (c *Client) Collect(ctx context.Context, account string, options ...CallOption) (Account, error) {
	return fetch[Account](ctx, c, newCall(http.MethodPost, "/accounts/{account}/collect", account), options)
}

// CollectImported is Collect for every imported subscription that is still external. Many may need a longer [WithAttemptTimeout].
func (c *Client) CollectImported(ctx context.Context, dryRun bool, options ...CallOption) (Collection, error) {
	return fetch[Collection](ctx, c, newCall(http.MethodPost, "/imports/collect").where("dry_run", strconv.FormatBool(dryRun)), options)
}
