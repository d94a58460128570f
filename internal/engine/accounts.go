package engine

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// View is an account with what the catalog makes of it.
type View struct {
	*billing.Account `json:"account"`
	Included         catalog.Features `json:"features"`
	Unlimited        bool             `json:"unlimited,omitempty"`
	RefillsAt        time.Time        `json:"refills_at,omitzero"`
	LowBalance       int64            `json:"low_balance,omitempty"`
	TaxRate          catalog.Tax      `json:"tax_rate,omitzero"` // that holds for it
	Created          bool             `json:"created,omitempty"` // by the write that returned it
}

func viewOf(a *billing.Account, c *catalog.Catalog) View {
	return View{Account: a, Included: a.Features(c), Unlimited: a.UnlimitedCredits(c), RefillsAt: a.NextRefill(c), LowBalance: a.LowBalance(c), TaxRate: a.Tax.In(c)}
}

func (w *writing) view() View {
	v := viewOf(w.Account, w.catalog)
	v.Created = w.isNew
	return v
}

// generatedID matches the ids that only Regrade may give out.
var generatedID = regexp.MustCompile(`^(acc_[a-z2-7]{26}|` + billing.ErasedPrefix + `[a-z2-7]{12})$`)

// idOf is the id of the account that the caller means by a name. A partner's
// own ids map to generated ones without a lookup, and two partners' never meet.
func (e *Engine) idOf(c Caller, name string) string {
	if c.Partner == "" {
		return name
	}
	return "acc_" + lowercase.EncodeToString(e.mac("account", c.Partner, name))
}

// create opens a new account under a name that the caller chose.
func (w *writing) create(c Caller, name string, profile billing.Profile) error {
	problem := catalog.CheckID(name)
	if c.Partner == "" && generatedID.MatchString(name) {
		problem = "has the form of the ids that are generated for partners' and deleted accounts; choose another"
	}
	if problem != "" {
		return fault.BadField("id", "%s", problem)
	}
	w.Create(profile)
	return nil
}

var badEmail = fault.Field{Path: "email", Message: "must be an address such as name@example.com, of at most 254 characters"}

func checkProfile(p billing.Profile) error {
	var fields []fault.Field
	atMost := func(path string, text *string, limit int) {
		if text != nil && utf8.RuneCountInString(*text) > limit {
			fields = append(fields, fault.Field{Path: path, Message: fmt.Sprintf("must be at most %d characters", limit)})
		}
	}
	atMost("name", p.Name, catalog.MaxID)
	atMost("legal_name", p.LegalName, catalog.MaxID)
	atMost("address", p.Address, catalog.MaxAddress)
	atMost("tax_id", p.TaxID, catalog.MaxTaxID)
	if p.Email != nil && *p.Email != "" && !isEmail(*p.Email) {
		fields = append(fields, badEmail)
	}
	if fields != nil {
		return fault.BadInput(fields...)
	}
	return nil
}

func isEmail(text string) bool {
	at := strings.LastIndexByte(text, '@')
	return at > 0 && at < len(text)-1 && utf8.ValidString(text) && utf8.RuneCountInString(text) <= 254 &&
		!strings.ContainsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
}

// PutAccount creates an account, or edits who it is.
func (e *Engine) PutAccount(ctx context.Context, c Caller, account string, profile billing.Profile) (View, error) {
	if err := checkProfile(profile); err != nil {
		return View{}, err
	}
	return manage(ctx, e, c, account, operation[View]{name: "put account", request: profile, creates: true,
		run: func(_ context.Context, w *writing) (View, error) {
			if !w.isNew {
				w.Update(profile)
			} else if err := w.create(c, account, profile); err != nil {
				return View{}, err
			}
			return w.view(), nil
		}})
}

// Account reads an account.
func (e *Engine) Account(ctx context.Context, c Caller, account string) (View, error) {
	a, err := e.current(ctx, c, account)
	if err != nil {
		return View{}, err
	}
	return viewOf(a, e.shared.Load().catalog), nil
}

// Search narrows a list of accounts. An empty field lets all through.
type Search struct {
	Partner, ExternalID, Plan, Price, Status, Email, Name string
}

// Accounts lists the accounts that the caller may see, newest first.
func (e *Engine) Accounts(ctx context.Context, c Caller, search Search, want store.Range) (store.Page[View], error) {
	views := store.Page[View]{Items: []View{}}
	if err := c.Require(Anyone); err != nil {
		return views, err
	}
	if c.Partner != "" {
		if search.Partner != "" && search.Partner != c.Partner {
			return views, nil
		}
		search.Partner = c.Partner
	}
	filter := store.AccountFilter{Partner: search.Partner, NoPartner: c.notOfPartners, NoHidden: !c.seesHidden(),
		Plan: search.Plan, Price: search.Price, Status: search.Status, Email: search.Email, Name: search.Name}
	if search.ExternalID != "" {
		if search.Partner == "" {
			return views, fault.BadField("partner", "is needed with external_id, since two partners may use the same id")
		}
		filter.ID = e.idOf(Caller{Partner: search.Partner}, search.ExternalID)
	}
	found, err := e.store.Accounts(ctx, filter, want)
	if err != nil {
		return views, err
	}
	for _, a := range found.Items {
		if a, err = e.caughtUp(ctx, a, e.Now()); ignoreMissing(err) != nil {
			return views, err
		}
		if c.sees(a) {
			views.Items = append(views.Items, viewOf(a, e.shared.Load().catalog))
		}
	}
	views.Next = found.Next
	return views, nil
}

// AccountByEmail is the name of the caller's one account with this email. Several are refused, never guessed among.
func (e *Engine) AccountByEmail(ctx context.Context, c Caller, email string) (string, error) {
	if !isEmail(strings.TrimSpace(email)) {
		return "", fault.BadInput(badEmail)
	}
	found, err := e.Accounts(ctx, c, Search{Email: email}, store.Range{Limit: 100})
	switch {
	case err != nil:
		return "", err
	case len(found.Items) == 0:
		return "", fault.New(fault.NotFound, "account_not_found", "No account has the email %q.", email)
	case len(found.Items) > 1:
		return "", fault.New(fault.Conflict, "ambiguous_email", "Several accounts have the email %q. Name one by its id.", email)
	}
	return c.NameOf(found.Items[0].Account), nil
}
