// Package api is Regrade's own HTTP API, under /api/v1. It only translates
// between JSON and the engine.
package api

import (
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/rest"
)

// Prefix starts the path of every route.
const Prefix = "/api/v1"

type handlers struct {
	*rest.API
	engine *engine.Engine
}

// Mount adds the API's routes.
func Mount(mux *rest.Mux, e *engine.Engine) {
	h := handlers{engine: e, API: rest.New(mux, rest.Dialect{
		Title:       "Regrade",
		Description: "Plans, accounts and changes of plan. Money is in minor units, and times are RFC 3339.",
		Prefix:      Prefix,
		Security:    map[string]*huma.SecurityScheme{"key": {Type: "http", Scheme: "bearer"}},
		Authenticate: func(r *http.Request) (engine.Caller, error) {
			secret, _ := rest.Bearer(r.Header.Get("Authorization"))
			return e.Authenticate(r.Context(), secret)
		},
		Fail: problem, ErrorType: "application/problem+json", StrictQuery: true,
		Schemas: map[string]string{"Applied": "CatalogResult", "Attempt": "DeliveryAttempt", "Audited": "AuditedEvent", "Field": "FieldError", "File": "Catalog",
			"MoveProgress": "Move", "Scheduled": "ScheduledChange", "Suggestion": "Upgrade", "Tax": "TaxRate", "Touched": "Difference"},
	})}
	h.catalogRoutes()
	h.accountRoutes()
	h.changeRoutes()
	h.memberRoutes()
	h.entitlementRoutes()
	h.creditRoutes()
	h.invoiceRoutes()
	h.paymentRoutes()
	h.partnerRoutes()
	h.statementRoutes()
	h.overrideRoutes()
	h.moveRoutes()
	h.keyRoutes()
	h.auditRoutes()
	h.webhookRoutes()
	h.eventRoutes()
	h.documentRoutes()
	h.revenueRoutes()
	h.importRoutes()
	if e.Sandbox() {
		h.sandboxRoutes()
	}
}

// Problem is a failure, as RFC 9457 problem details.
type Problem struct {
	Type     string            `json:"type"`
	Title    string            `json:"title"`
	Status   int               `json:"status"`
	Code     string            `json:"code" doc:"Stable; of a refusal, its first cause"`
	Detail   string            `json:"detail"`
	Errors   []fault.Field     `json:"errors,omitempty" doc:"Every fault in the input"`
	Blockers []billing.Blocker `json:"blockers,omitempty" doc:"Every cause of a refusal"`
}

func problem(f rest.Failure) (int, any) {
	p := Problem{Type: "about:blank", Title: http.StatusText(f.Status), Status: f.Status, Code: f.Code, Detail: f.Message, Errors: f.Fields}
	if f.Refusal != nil {
		p.Blockers = f.Refusal.Blockers
	}
	return f.Status, p
}

// orNull is nil for "", which JSON then shows as null.
func orNull(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}
