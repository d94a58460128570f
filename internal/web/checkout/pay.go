package checkout

import (
	"net/http"
	"slices"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/web/page"
)

type paying struct {
	engine.Link
	Outlook    *Outlook // of a change
	Form       page.Form
	Path       string
	ReturnURL  string
	PortalPath string
	InvoiceURL string
	// Unconfirmed says that the payer is back from a provider that could not be asked what came of it.
	Unconfirmed bool
}

func (h handlers) link(r *http.Request) (paying, error) {
	token := r.PathValue("token")
	link, err := h.engine.Link(r.Context(), token)
	if err != nil {
		return paying{}, err
	}
	p := link.Payment
	show := paying{Link: link, Path: h.site.Path("/pay/" + token), ReturnURL: engine.ReturnURL(p.ReturnURL, p.Change), PortalPath: h.portalOf(r, p.ID)}
	show.Unconfirmed = r.Method == http.MethodGet && r.URL.Query().Has("unconfirmed")
	if p.Invoice != "" {
		show.InvoiceURL = h.engine.InvoiceURL(p.Invoice)
	}
	if c := link.Change; c != nil {
		show.Outlook = &Outlook{Quote: c.Quote, Name: link.Plan, Terms: c.Target.Terms, Later: c.Quote.Later(), Trial: c.TrialDays > 0,
			Credits: c.Request.ExtraCreditPacks > 0, Taxed: c.Tax.Percent > 0, Paid: p.Status == billing.PaymentIsPaid}
		// A change of seats leaves a scheduled change standing, and NextAmount is then on its terms, which a link does not carry.
		show.Outlook.TodayOnly = c.Request.Price == "" && c.Request.Seats != nil
	}
	return show, nil
}

func (h handlers) showLink(w http.ResponseWriter, r *http.Request) error {
	return h.show(w, r, nil)
}

// show answers with the link's page, which explains failure if there is one.
func (h handlers) show(w http.ResponseWriter, r *http.Request, failure error) error {
	show, err := h.link(r)
	status := http.StatusOK
	if err == nil && failure != nil {
		status, err = Explain(&show.Form, failure)
	}
	if err != nil {
		return err
	}
	if slices.ContainsFunc(show.Providers, func(c engine.Choice) bool { return c.NeedsReferrer }) {
		w.Header().Set("Referrer-Policy", "strict-origin")
	}
	h.site.Render(w, r, status, payPage, show)
	return nil
}

func (h handlers) payLink(w http.ResponseWriter, r *http.Request) (err error) {
	ctx, token := r.Context(), r.PathValue("token")
	if provider := r.PostFormValue("provider"); provider != "" {
		next, err := h.engine.StartPayment(ctx, token, provider)
		if err != nil {
			return h.show(w, r, err)
		}
		w.Header().Set("Referrer-Policy", "strict-origin") // a redirect's policy replaces the page's, and the provider knows the origin anyway
		http.Redirect(w, r, next, http.StatusSeeOther)     //nolint:gosec // the provider's own page
		return nil
	}
	switch outcome := billing.Outcome(r.PostFormValue("outcome")); outcome {
	case "confirmed":
		err = h.engine.Confirm(ctx, token)
	case billing.Paid, billing.Declined, billing.Pending:
		err = h.engine.PaySandboxLink(ctx, token, outcome)
	default:
		err = fault.New(fault.Invalid, "invalid_input", "Choose one of the ways to pay.")
	}
	if err != nil {
		return h.show(w, r, err)
	}
	return h.sendOn(w, r, "")
}

// returned is where a provider sends the payer back. If it cannot be reached, a later poll settles
// the payment, and the page says so: a payer who saw only the buttons again would think that nothing was paid.
func (h handlers) returned(w http.ResponseWriter, r *http.Request) error {
	err := h.engine.Returned(r.Context(), r.PathValue("token"))
	if fault.Is(err, fault.Unavailable) {
		return h.sendOn(w, r, "?unconfirmed")
	} else if err != nil {
		return err
	}
	return h.sendOn(w, r, "")
}

// sendOn leads to the return address once the link is paid, and otherwise to the link's page with a query.
func (h handlers) sendOn(w http.ResponseWriter, r *http.Request, query string) error {
	link, err := h.link(r)
	if err != nil {
		return err
	}
	next := h.engine.PaymentURL(link.Payment.ID) + query
	if link.Payment.Status == billing.PaymentIsPaid && link.ReturnURL != "" {
		next = link.ReturnURL
	}
	http.Redirect(w, r, next, http.StatusSeeOther)
	return nil
}
