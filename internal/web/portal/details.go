package portal

import (
	"net/http"
	"net/url"

	"github.com/regrade/regrade/internal/web/checkout"
	"github.com/regrade/regrade/internal/web/page"
)

func (h handlers) showDetails(w http.ResponseWriter, r *http.Request, v visit) error {
	if v.PartnerPays() {
		return h.overview(w, r, v, v.OwnPlan())
	}
	v.Form.Values = url.Values{"email": {v.Email}, "legal_name": {v.LegalName}, "address": {v.Address}, "tax_id": {v.TaxID}}
	h.site.Render(w, r, http.StatusOK, detailsPage, v)
	return nil
}

func (h handlers) saveDetails(w http.ResponseWriter, r *http.Request, v visit) error {
	form, status := page.Posted(r), http.StatusUnprocessableEntity
	email, name, address, taxID := form.Text("email"), form.Text("legal_name"), form.Text("address"), form.Text("tax_id")
	if email == "" && v.Email != "" && v.Partner == "" {
		form.Reject("email", "is needed to send you invoices")
	}
	if !form.Failed() {
		err := v.EditDetails(r.Context(), email, name, address, taxID)
		if err == nil {
			return redirect(w, r, v.Home+"?done=details")
		}
		if status, err = checkout.Explain(&form, err); err != nil {
			return err
		}
	}
	v.Form = form
	h.site.Render(w, r, status, detailsPage, v)
	return nil
}

func (h handlers) replaceMethod(w http.ResponseWriter, r *http.Request, v visit) error {
	link, err := v.MethodLink(r.Context())
	if err != nil {
		return h.overview(w, r, v, err)
	}
	return redirect(w, r, link)
}
