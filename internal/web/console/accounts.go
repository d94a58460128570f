package console

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/web/page"
)

var (
	accountsPage = kit.Page("accounts.html")
	accountPage  = kit.Page("account.html")
	creditsPage  = kit.Page("credits.html")
	taxPage      = kit.Page("tax.html")
)

func (h handlers) accountRoutes() {
	h.page("/accounts", showAccounts)
	h.page("/accounts/{id}", showAccount)
	h.form("/accounts/{id}/credits", aboutAccount(creditsPage), grantCredits)
	h.form("/accounts/{id}/tax", showTax, setTax)
	h.action("/accounts/{id}/portal", showAccount, openPortal)
}

type accountList struct {
	store.Page[*billing.Account]
	Catalog         *catalog.Catalog
	Plans, Statuses []page.Choice
	Filtered        bool
}

func showAccounts(v *visit) (err error) {
	filter := store.AccountFilter{Text: v.form.Get("q"), Plan: v.form.Get("plan"), Status: v.form.Get("status"), Partner: v.form.Get("partner")}
	list := accountList{Catalog: v.catalog(), Plans: options("", "Any"), Filtered: filter != store.AccountFilter{},
		Statuses: options("", "Any", "active", "Active", "trialing", "Trialing", "past_due", "Past due", store.Suspended, "Suspended", store.Deleted, "Deleted")}
	for _, plan := range list.Catalog.Plans {
		list.Plans = append(list.Plans, page.Choice{Value: plan.ID, Label: plan.Name})
	}
	if list.Page, err = v.engine.FindAccounts(v.ctx, v.caller, filter, v.wanted(pageSize)); err != nil {
		return err
	}
	return v.show(accountsPage, list)
}

// subject is the account that a page is about.
type subject struct {
	engine.View
	Catalog *catalog.Catalog
}

func (v *visit) subject() (subject, error) {
	view, err := v.engine.Account(v.ctx, v.caller, v.id())
	return subject{view, v.catalog()}, err
}

// Writable is false for an account that is suspended or erased.
func (s subject) Writable() bool { return s.Suspension == nil && s.DeletedAt.IsZero() }

// TaxRate is the rate that the account's invoices get.
func (s subject) TaxRate() catalog.Tax { return s.Tax.In(s.Catalog) }

// Features is what the account may use, by name and in words.
func (s subject) Features() map[string]string {
	features := map[string]string{}
	for name, feature := range s.Included {
		switch value := feature.Value().(type) {
		case bool:
			features[name] = map[bool]string{true: "Yes", false: "No"}[value]
		case []string:
			features[name] = cmp.Or(strings.Join(value, ", "), "None")
		case int64:
			if features[name] = fmt.Sprint(value); value == catalog.Unlimited {
				features[name] = "Unlimited"
			}
		}
	}
	return features
}

// aboutAccount shows a page that needs only the account.
func aboutAccount(p page.Page) screen {
	return func(v *visit) error {
		s, err := v.subject()
		if err != nil {
			return err
		}
		return v.show(p, s)
	}
}

type accountSheet struct {
	subject
	Invoices   store.Page[billing.Invoice]
	Ledger     []billing.Entry
	Timeline   []happening
	Older      int64
	PaymentURL string // of the change that waits; only an admin gets it, as it can be paid or confirmed
}

func showAccount(v *visit) error {
	s, err := v.subject()
	if err != nil {
		return err
	}
	invoices, invoicesErr := v.engine.Invoices(v.ctx, v.caller, s.ID, store.Range{Limit: 6})
	ledger, ledgerErr := v.engine.Ledger(v.ctx, v.caller, s.ID, store.Range{Limit: 5})
	trail, trailErr := v.engine.AccountTrail(v.ctx, v.caller, s.ID, v.wanted(60))
	if err := cmp.Or(invoicesErr, ledgerErr, trailErr); err != nil {
		return err
	}
	sheet := accountSheet{subject: s, Invoices: invoices, Ledger: ledger.Items, Older: trail.Next}
	if s.Waiting != nil && v.caller.Role == engine.Admin {
		sheet.PaymentURL = v.engine.PaymentURL(s.Waiting.Payment.ID)
	}
	if sheet.Timeline, err = timeline(trail.Items, s.Catalog, page.Language(v.r).String()); err != nil {
		return err
	}
	return v.show(accountPage, sheet)
}

// accountAfter is the account's page, with a notice.
func (v *visit) accountAfter(notice string) string { return at("accounts", v.id()) + "?done=" + notice }

func grantCredits(v *visit) (string, error) {
	v.require("amount")
	amount, expiresAt := v.form.Number("amount"), v.moment("expires_at")
	if err := v.checked(); err != nil {
		return "", err
	}
	_, err := v.engine.Grant(v.ctx, v.caller, v.id(), int64(*amount), expiresAt, v.form.Get("reason"))
	return v.accountAfter("granted"), err
}

func showTax(v *visit) error {
	s, err := v.subject()
	if err != nil {
		return err
	}
	if !v.posted() {
		v.fill(map[string]any{"exempt": s.Tax.Exempt, "note": s.Tax.Note})
		if rate := s.Tax.Rate; rate != nil {
			v.fill(map[string]any{"rate.name": rate.Name, "rate.percent": rate.Percent.String()})
		}
	}
	return v.show(taxPage, s)
}

func setTax(v *visit) (string, error) {
	status := billing.TaxStatus{Exempt: v.given("exempt"), Note: v.form.Get("note")}
	if v.given("rate.name") || v.given("rate.percent") {
		v.require("rate.percent")
		status.Rate = &catalog.Tax{Name: v.form.Get("rate.name"), Percent: v.percent("rate.percent")}
	}
	if err := v.checked(); err != nil {
		return "", err
	}
	_, err := v.engine.SetTax(v.ctx, v.caller, v.id(), status)
	return v.accountAfter("saved"), err
}

func openPortal(v *visit) (string, error) {
	link, _, err := v.engine.PortalLink(v.ctx, v.caller, v.id())
	if err == nil {
		http.Redirect(v.w, v.r, link, http.StatusSeeOther)
	}
	return "", err
}
