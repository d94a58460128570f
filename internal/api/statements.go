package api

import (
	"bytes"
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/exporter"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/store"
)

// StatementQuery names a partner and a period.
type StatementQuery struct {
	PartnerPath
	From string `query:"from" doc:"A date or an RFC 3339 time, included. Without it, from the start."`
	To   string `query:"to" doc:"A date or an RFC 3339 time, excluded. Without it, up to now."`
}

// SettlementRequest marks a period's statement as settled.
type SettlementRequest struct {
	From      string                          `json:"from,omitempty" doc:"As for the statement"`
	To        string                          `json:"to,omitempty"`
	Amounts   map[money.Currency]money.Amount `json:"amounts,omitempty" doc:"What was paid. If given, it must be what is due, so that an invoice issued since is not settled unseen."`
	Reference string                          `json:"reference,omitempty" maxLength:"255" doc:"Such as the bank transfer's"`
}

func parsePeriod(from, to string) (start, end time.Time, err error) {
	parse := func(field, text string) (t time.Time, err error) {
		for _, layout := range []string{time.RFC3339, time.DateOnly} {
			if t, err = time.Parse(layout, text); text == "" || err == nil {
				return t, nil
			}
		}
		return t, fault.BadField(field, "must be a date such as 2027-04-01 or a time such as 2027-04-01T00:00:00Z")
	}
	start, err = parse("from", from)
	end, cause := parse("to", to)
	return start, end, cmp.Or(err, cause)
}

func (h handlers) statement(ctx context.Context, c engine.Caller, in *StatementQuery) (billing.Statement, error) {
	from, to, err := parsePeriod(in.From, in.To)
	if err != nil {
		return billing.Statement{}, err
	}
	return h.engine.Statement(ctx, c, in.ID, from, to)
}

func (h handlers) statementRoutes() {
	const tag = "Partners"
	rest.Handle(h.API, rest.Route{ID: "get-statement", Method: http.MethodGet, Path: "/partners/{id}/statement", Tag: tag, Roles: engine.PartnerReaders,
		Summary: "List the invoices booked to a partner in a period, with their sums"}, h.statement)

	rest.Handle(h.API, rest.Route{ID: "get-statement-csv", Method: http.MethodGet, Path: "/partners/{id}/statement.csv", Tag: tag, Roles: engine.PartnerReaders,
		Produces: "text/csv", Summary: "The statement's lines as CSV"},
		func(ctx context.Context, c engine.Caller, in *StatementQuery) ([]byte, error) {
			s, err := h.statement(ctx, c, in)
			if err != nil {
				return nil, err
			}
			rest.Header(ctx).Set("Content-Type", "text/csv; charset=utf-8")
			rest.Header(ctx).Set("Content-Disposition", `attachment; filename="statement.csv"`)
			var file bytes.Buffer
			err = exporter.Statement(&file, s)
			return file.Bytes(), err
		})

	rest.Handle(h.API, rest.Route{ID: "settle-statement", Method: http.MethodPost, Path: "/partners/{id}/settlements", Tag: tag, Roles: engine.Admins, Status: http.StatusCreated,
		Summary: "Mark what a period's statement shows as due as settled"},
		func(ctx context.Context, c engine.Caller, in *struct {
			PartnerPath
			Body SettlementRequest
		}) (store.Settlement, error) {
			from, to, err := parsePeriod(in.Body.From, in.Body.To)
			if err != nil {
				return store.Settlement{}, err
			}
			return h.engine.SettleStatement(ctx, c, in.ID, engine.SettleRequest{From: from, To: to, Amounts: in.Body.Amounts, Reference: in.Body.Reference})
		})

	rest.Handle(h.API, rest.Route{ID: "list-settlements", Method: http.MethodGet, Path: "/partners/{id}/settlements", Tag: tag, Roles: engine.PartnerReaders, Summary: "List a partner's settlements"},
		func(ctx context.Context, c engine.Caller, in *struct {
			PartnerPath
			Paging
		}) (List[store.Settlement], error) {
			return paged(c, in.Paging, asIs, func(want store.Range) (store.Page[store.Settlement], error) {
				return h.engine.Settlements(ctx, c, in.ID, want)
			})
		})
}
