package console

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/store"
)

var (
	partnersPage  = kit.Page("partners.html")
	partnerPage   = kit.Page("partner.html")
	statementPage = kit.Page("statement.html")
)

func (h handlers) partnerRoutes() {
	h.page("/partners", func(v *visit) error {
		partners, err := v.engine.Partners(v.ctx, v.caller, v.wanted(pageSize))
		if err != nil {
			return err
		}
		return v.show(partnersPage, partners)
	})
	h.form("/new-partner", showPartner, savePartner)
	h.form("/partners/{id}/edit", showPartner, savePartner)
	h.page("/partners/{id}", showStatement)
	h.action("/partners/{id}/settle", showStatement, settle)
}

type partnerSheet struct {
	Partner *store.Partner // nil for a new one
	Catalog *catalog.Catalog
}

func showPartner(v *visit) error {
	sheet := partnerSheet{Catalog: v.catalog()}
	if v.id() != "" {
		p, err := v.engine.ReadPartner(v.ctx, v.caller, v.id())
		if err != nil {
			return err
		}
		if sheet.Partner = &p; !v.posted() {
			v.fill(map[string]any{"name": p.Name, "payer": orZero(p.Payer)})
			v.form.Values["plans"], v.form.Values["credit_packages"] = p.Plans, p.CreditPackages
		}
	}
	return v.show(partnerPage, sheet)
}

func savePartner(v *visit) (string, error) {
	p := store.Partner{ID: cmp.Or(v.id(), v.form.Get("id")), Name: v.form.Get("name"), Plans: v.form.Values["plans"], CreditPackages: v.form.Values["credit_packages"]}
	if payer := v.form.Get("payer"); payer != "" {
		p.Payer = &payer
	}
	if v.id() == "" {
		// The same partner again is this form sent twice, which changes nothing.
		old, err := v.engine.ReadPartner(v.ctx, v.caller, p.ID)
		same := old.Name == p.Name && orZero(old.Payer) == orZero(p.Payer) && slices.Equal(old.Plans, p.Plans) && slices.Equal(old.CreditPackages, p.CreditPackages)
		if err == nil && !same {
			return "", fault.BadField("id", "is already taken")
		} else if err != nil && !fault.Is(err, fault.NotFound) {
			return "", err
		}
	}
	_, err := v.engine.PutPartner(v.ctx, v.caller, p)
	return at("partners", p.ID) + "?done=saved", err
}

type statementSheet struct {
	billing.Statement
	Partner     store.Partner
	Count       int
	Next        int64
	Owed        bool
	Settlements []store.Settlement
}

func showStatement(v *visit) (err error) {
	var sheet statementSheet
	if sheet.Partner, err = v.engine.ReadPartner(v.ctx, v.caller, v.id()); err != nil {
		return err
	}
	from, to := v.moment("from"), v.moment("to")
	if err = errRejected; len(v.form.Errors) == 0 {
		sheet.Statement, err = v.engine.Statement(v.ctx, v.caller, v.id(), from, to)
	}
	if err != nil {
		if err := v.explain(err); err != nil {
			return err
		}
		sheet.Statement = billing.Statement{}
	}
	sheet.Count = len(sheet.Lines)
	sheet.Owed = slices.ContainsFunc(sheet.Lines, func(l billing.StatementLine) bool { return l.Status == billing.StandsDue })
	end := min(cmp.Or(v.wanted(0).Before, int64(sheet.Count)), int64(sheet.Count))
	sheet.Next = max(end-pageSize, 0)
	sheet.Lines = sheet.Lines[sheet.Next:end]
	slices.Reverse(sheet.Lines)

	settlements, err := v.engine.Settlements(v.ctx, v.caller, v.id(), store.Range{Limit: 12})
	if sheet.Settlements = settlements.Items; err != nil {
		return err
	}
	return v.show(statementPage, sheet)
}

// settle names the amounts that were shown, so an invoice issued since is not settled unseen.
func settle(v *visit) (string, error) {
	request := engine.SettleRequest{From: v.moment("from"), To: v.moment("to"), Amounts: map[money.Currency]money.Amount{}, Reference: v.form.Get("reference")}
	for _, shown := range v.form.Values["due"] {
		currency, units, _ := strings.Cut(shown, " ")
		amount, _ := strconv.ParseInt(units, 10, 64) // anything else differs from what is due
		request.Amounts[money.Currency(currency)] = money.Amount(amount)
	}
	if utf8.RuneCountInString(request.Reference) > catalog.MaxID {
		v.form.Reject("reference", "must be at most 255 characters")
	}
	if err := v.checked(); err != nil {
		return "", err
	}
	_, err := v.engine.SettleStatement(v.ctx, v.caller, v.id(), request)
	if fault.Code(err) == "statement_changed" {
		err = fault.New(fault.Conflict, "statement_changed", "The statement changed after you opened it, so nothing was settled. These are its figures now.")
	}
	return at("partners", v.id()) + "?done=settled", err
}
