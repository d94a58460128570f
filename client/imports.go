package client

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// ImportOptions say how to take in a file. Each may be left empty.
type ImportOptions struct {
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
	Source    string `json:"source"` // "regrade", "stripe" or "chargebee"
	Rows      int    `json:"rows"`
	Created   int    `json:"created"`
	Updated   int    `json:"updated"`
	Unchanged int    `json:"unchanged"`
	Skipped   int    `json:"skipped"`
	Invalid   int    `json:"invalid"`
	Linked    int    `json:"linked"` // saved methods that were found at Stripe

	Errors   []FieldError    `json:"errors"` // of the rows that SkipInvalid left out
	Warnings []ImportWarning `json:"warnings"`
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
func (c *Client) Import(ctx context.Context, file io.Reader, o ImportOptions) (report ImportReport, err error) {
	call := newCall(http.MethodPost, "/imports").where("dry_run", strconv.FormatBool(o.DryRun)).where("skip_invalid", strconv.FormatBool(o.SkipInvalid)).
		where("payer", string(o.Payer)).where("date_order", o.DateOrder).where("decimal", o.Decimal).where("amounts", o.Amounts).
		where("time_zone", o.TimeZone).where("encoding", o.Encoding).where("sheet", o.Sheet).where("account_column", o.AccountColumn)
	for id, price := range o.Map {
		call.query.Add("map", id+"="+price)
	}
	err = c.stream(ctx, call.method, call.path, call.query, file, func(answer io.Reader) error {
		return json.NewDecoder(io.LimitReader(answer, maxAnswer)).Decode(&report)
	})
	return report, err
}

// Export copies "accounts", "invoices" or "credits" to w, as "csv" or "jsonl". It is tried once, and after an error w has only a part.
func (c *Client) Export(ctx context.Context, what, format string, w io.Writer) error {
	call := newCall(http.MethodGet, "/exports/{what}", what).where("format", format)
	if call.err != nil {
		return call.err
	}
	return c.stream(ctx, call.method, call.path, call.query, nil, func(answer io.Reader) error {
		_, err := io.Copy(w, answer)
		return err
	})
}

// stream makes a call whose body or answer is too long to hold, or to repeat.
func (c *Client) stream(ctx context.Context, method, path string, query url.Values, body io.Reader, read func(io.Reader) error) error {
	request, err := http.NewRequestWithContext(ctx, method, c.base+path+"?"+query.Encode(), body)
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+c.key)
	request.Header.Set("User-Agent", "regrade-go")
	if body != nil {
		request.Header.Set("Expect", "100-continue") // or a refusal would arrive as a broken pipe
	}
	response, err := c.http.Do(request)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusOK {
		if err := read(response.Body); err != nil {
			return fmt.Errorf("regrade: %s %s: %w", method, path, err)
		}
		return nil
	}
	problem := &Problem{}
	if json.NewDecoder(io.LimitReader(response.Body, maxAnswer)).Decode(problem) != nil || problem.Code == "" {
		return fmt.Errorf("%w: %s %s got the answer %s", ErrUnavailable, method, path, response.Status)
	}
	return problem
}

// Collection is what came of switching imported subscriptions over to Regrade, or would.
type Collection struct {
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
