package api

import (
	"context"
	"maps"
	"net/http"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/calendar"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
	"github.com/regrade/regrade/internal/store"
)

// AccountPath names an account in a route's path.
type AccountPath struct {
	ID string `path:"id" doc:"The caller's own id for the account, percent-encoded"`
}

// Account is all that a product needs to know of an account, in one read.
type Account struct {
	ID            string                          `json:"id"`
	Tag           string                          `json:"tag" doc:"Random, and never reused even if the id is. It starts the numbers of the account's invoices."`
	Name          *string                         `json:"name"`
	Email         *string                         `json:"email"`
	LegalName     string                          `json:"legal_name,omitempty"`
	Address       string                          `json:"address,omitempty"`
	TaxID         string                          `json:"tax_id,omitempty"`
	Tax           billing.TaxStatus               `json:"tax,omitzero" doc:"Absent if it has the catalog's rate"`
	Partner       *string                         `json:"partner"`
	ExternalID    *string                         `json:"external_id" doc:"The partner's own id for it"`
	Subscription  *Subscription                   `json:"subscription"`
	PendingChange *Change                         `json:"pending_change" doc:"The change that waits for a payment"`
	Seats         Seats                           `json:"seats"`
	Credits       Credits                         `json:"credits"`
	Features      catalog.Features                `json:"features"`
	Balances      map[money.Currency]money.Amount `json:"balances" doc:"Positive is in the customer's favour"`
	PaymentMethod *PaymentMethod                  `json:"payment_method"`
	Overrides     billing.Overrides               `json:"overrides,omitzero"`
	DeleteAt      *time.Time                      `json:"delete_at,omitempty" doc:"When a suspended account will be deleted"`
	DeletedAt     *time.Time                      `json:"deleted_at,omitempty"`
	Version       int64                           `json:"version" doc:"Rises with every write"`
	CreatedAt     time.Time                       `json:"created_at"`
}

// Subscription is the price that an account is on.
type Subscription struct {
	Plan              string         `json:"plan"`
	Price             string         `json:"price"`
	Status            billing.Status `json:"status" enum:"trialing,active,past_due"`
	Payer             billing.Payer  `json:"payer" enum:"customer,external,partner"`
	Currency          money.Currency `json:"currency"`
	Amount            money.Amount   `json:"amount" doc:"The period's value: with further seats, after discount, before tax. In a trial, the first paid period's."`
	Seats             int            `json:"seats"`
	PeriodStart       time.Time      `json:"period_start"`
	PeriodEnd         *time.Time     `json:"period_end" doc:"Null for life"`
	CancelAtPeriodEnd bool           `json:"cancel_at_period_end"`
	Scheduled         *Scheduled     `json:"scheduled"`
	Move              *PendingMove   `json:"move,omitempty"`
	Coupon            string         `json:"coupon,omitempty"`
	GraceEnd          *time.Time     `json:"grace_end,omitempty" doc:"While past due, when the subscription ends if it stays unpaid"`
}

// Scheduled is the change that applies when the period ends.
type Scheduled struct {
	Price       string    `json:"price"`
	Seats       int       `json:"seats"`
	EffectiveAt time.Time `json:"effective_at"`
}

// PendingMove is the operator's move of the account to other terms at its next renewal.
type PendingMove struct {
	ID          string       `json:"id"`
	Price       string       `json:"price"`
	Amount      money.Amount `json:"amount" doc:"The price's amount on the new terms, before further seats and any discount"`
	EffectiveAt time.Time    `json:"effective_at"`
}

// Seats counts active members and open invitations against the limit.
type Seats struct {
	Used  int `json:"used"`
	Limit int `json:"limit"`
}

// Credits is what an account can spend.
type Credits struct {
	Available   int64      `json:"available"`
	Held        int64      `json:"held"`
	Unlimited   bool       `json:"unlimited"`
	NextRefill  *time.Time `json:"next_refill"`
	SpendingCap *int64     `json:"spending_cap,omitempty"`
	Spent       *int64     `json:"spent,omitempty" doc:"Against the cap, in this refill cycle"`
	LowBalance  int64      `json:"low_balance,omitempty"`
}

// PaymentMethod is what renewals are charged to.
type PaymentMethod struct {
	Provider string `json:"provider"`
	Label    string `json:"label"`
}

func (h handlers) account(c engine.Caller, v engine.View) Account {
	a := Account{
		ID: c.NameOf(v.Account), Tag: v.Tag, Name: orNull(v.Name), Email: orNull(v.Email), Partner: orNull(v.Partner), ExternalID: orNull(v.ExternalID),
		LegalName: v.LegalName, Address: v.Address, TaxID: v.TaxID, Tax: v.Tax,
		Seats: Seats{v.Members, v.SeatLimit()},
		Credits: Credits{Available: v.Credits.Available(), Held: v.Credits.Held(), Unlimited: v.Unlimited, NextRefill: calendar.Optional(v.RefillsAt),
			SpendingCap: v.Credits.SpendingCap, LowBalance: v.LowBalance},
		Overrides: v.Overrides, DeletedAt: calendar.Optional(v.DeletedAt),
		Features: v.Included, Balances: map[money.Currency]money.Amount{}, Version: v.Version, CreatedAt: v.CreatedAt,
	}
	if v.Credits.SpendingCap != nil {
		a.Credits.Spent = &v.Credits.Spent
	}
	if v.Suspension != nil {
		a.DeleteAt = &v.Suspension.DeleteAt
	}
	if a.Features == nil {
		a.Features = catalog.Features{}
	}
	if s := v.Subscription; s != nil {
		a.Subscription, a.Balances[s.Terms.Currency] = subscription(s), 0
	}
	maps.Copy(a.Balances, v.Balances)
	if v.Waiting != nil {
		a.PendingChange = new(h.change(c, v.Waiting.Change))
	}
	if m := v.Method; m != nil {
		a.PaymentMethod = &PaymentMethod{m.Provider, m.Label}
	}
	return a
}

func subscription(s *billing.Subscription) *Subscription {
	out := &Subscription{
		Plan: s.Terms.Plan, Price: s.Terms.Price, Status: s.Status, Payer: s.Payer, Currency: s.Terms.Currency, Amount: s.Value, Seats: s.Seats,
		PeriodStart: s.Period.Start, PeriodEnd: calendar.Optional(s.Ends()), CancelAtPeriodEnd: s.CancelAtPeriodEnd,
	}
	if c := s.Scheduled; c != nil {
		out.Scheduled = &Scheduled{c.Target.Terms.Price, c.Target.Seats, s.Ends()}
	}
	if m := s.Move; m != nil {
		out.Move = &PendingMove{m.ID, m.Terms.Price, m.Terms.Amount, s.Ends()}
	}
	if s.Discount != nil {
		out.Coupon = s.Discount.Code
	}
	if s.Status == billing.PastDue {
		out.GraceEnd = &s.Unpaid.Payment.ExpiresAt
	}
	return out
}

// shown wraps an engine call that returns an account.
func (h handlers) shown(c engine.Caller) func(engine.View, error) (Account, error) {
	return func(v engine.View, err error) (Account, error) {
		if err != nil {
			return Account{}, err
		}
		return h.account(c, v), nil
	}
}

// AccountRequest says who an account's customer is. A field left out is kept.
type AccountRequest struct {
	Name  *string `json:"name,omitempty" doc:"An empty one removes it"`
	Email *string `json:"email,omitempty" doc:"An empty one removes it"`

	LegalName *string `json:"legal_name,omitempty" doc:"For invoices, in place of the name"`
	Address   *string `json:"address,omitempty" doc:"For invoices, with line breaks"`
	TaxID     *string `json:"tax_id,omitempty" doc:"For invoices. It is printed, not checked, and does not change the tax."`
}

// PortalLink opens an account's portal for whoever has it.
type PortalLink struct {
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

func (h handlers) accountRoutes() {
	const tag = "Accounts"
	rest.Handle(h.API, rest.Route{ID: "put-account", Method: http.MethodPut, Path: "/accounts/{id}", Tag: tag, Roles: engine.Managers, Creates: true,
		Summary: "Create or update an account"},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body AccountRequest
		}) (Account, error) {
			b := in.Body
			v, err := h.engine.PutAccount(ctx, c, in.ID, billing.Profile{Name: b.Name, Email: b.Email, LegalName: b.LegalName, Address: b.Address, TaxID: b.TaxID})
			if v.Created {
				rest.Created(ctx)
			}
			return h.shown(c)(v, err)
		})

	rest.Handle(h.API, rest.Route{ID: "get-account", Method: http.MethodGet, Path: "/accounts/{id}", Tag: tag, Roles: engine.Anyone, Summary: "Read an account"},
		func(ctx context.Context, c engine.Caller, in *AccountPath) (Account, error) {
			return h.shown(c)(h.engine.Account(ctx, c, in.ID))
		})

	rest.Handle(h.API, rest.Route{ID: "delete-account", Method: http.MethodDelete, Path: "/accounts/{id}", Tag: tag, Roles: engine.Managers,
		Summary: "End an account's billing and erase its personal data",
		Detail:  "Its invoices keep their figures under a new id, which Content-Location gives and which admin and read keys can read. Nothing is credited."},
		func(ctx context.Context, c engine.Caller, in *AccountPath) (rest.Nothing, error) {
			kept, err := h.engine.Erase(ctx, c, in.ID)
			if err == nil {
				rest.Header(ctx).Set("Content-Location", Prefix+"/accounts/"+kept)
			}
			return rest.Nothing{}, err
		})

	rest.Handle(h.API, rest.Route{ID: "list-accounts", Method: http.MethodGet, Path: "/accounts", Tag: tag, Roles: engine.Anyone, Summary: "List and search accounts"},
		func(ctx context.Context, c engine.Caller, in *struct {
			Paging
			Partner    string `query:"partner"`
			ExternalID string `query:"external_id" doc:"Needs partner, except with a partner's key"`
			Plan       string `query:"plan"`
			Price      string `query:"price"`
			Status     string `query:"status" enum:"trialing,active,past_due,suspended,deleted" doc:"Only admin and read keys see the last two, and deleted accounts only when they ask for them"`
			Email      string `query:"email" doc:"The whole address, in any case"`
			Name       string `query:"name" doc:"Words that each start a word of the name, in any case"`
		}) (List[Account], error) {
			search := engine.Search{Partner: in.Partner, ExternalID: in.ExternalID, Plan: in.Plan, Price: in.Price, Status: in.Status, Email: in.Email, Name: in.Name}
			return paged(c, in.Paging, h.account, func(want store.Range) (store.Page[engine.View], error) {
				return h.engine.Accounts(ctx, c, search, want)
			})
		})

	rest.Handle(h.API, rest.Route{ID: "create-portal-link", Method: http.MethodPost, Path: "/accounts/{id}/portal-links", Tag: tag, Roles: engine.Managers,
		Status: http.StatusCreated, Queries: true, Summary: "Get a link to the account's portal, good for an hour"},
		func(ctx context.Context, c engine.Caller, in *struct {
			AccountPath
			Body PortalLinkRequest
		}) (PortalLink, error) {
			url, expires, err := h.engine.PortalLink(ctx, c, in.ID)
			return PortalLink{url, expires}, err
		})
}

// PortalLinkRequest has no fields.
type PortalLinkRequest struct{}
