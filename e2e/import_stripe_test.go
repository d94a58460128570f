package e2e

import (
	"path/filepath"
	"testing"

	"github.com/regrade/regrade/internal/pay/standin"
)

const stripeHeader = "id,Customer ID,Customer Email,Plan,Quantity,Interval,Status,Current Period Start (UTC),Current Period End (UTC)\n"

func TestImportLinksTheMethodsThatStripeHasSaved(t *testing.T) {
	t.Parallel()
	s := openTill(t, filepath.Join(t.TempDir(), "regrade.db"), []string{"stripe"}, "--sandbox")
	s.newAccount()
	s.buy("basic") // which leaves a customer with a card at the stand-in
	customer := s.exported("accounts")[0]["payment_customer"]
	file := stripeHeader + "sub_1," + customer + ",ap@acme.example,price_1,1,month,active,2027-03-10 00:00,2027-04-10 00:00\n" +
		"sub_2,cus_nobody,,price_1,1,month,active,2027-03-10 00:00,2027-04-10 00:00\n"
	const query = "?payer=customer&map=price_1=pro"

	asked := len(s.at.Requests())
	s.imports(query+"&dry_run", file).is(200).has(`{"source": "stripe", "warnings": [{"code": "stop_old_billing"}, {"code": "methods_to_link", "rows": 2}, {"code": "cancellations_unknown"}]}`)
	sameValue(t, len(s.at.Requests()), asked)

	s.despite(standin.Any, standin.FailsBefore, func() {
		s.imports(query, file).is(200).has(`{"created": 2, "linked": 0, "warnings": [{"code": "stop_old_billing"}, {"code": "no_saved_method"}, {"code": "link_failed", "rows": 2}, {"code": "cancellations_unknown"}]}`)
	})
	s.imports(query, file).is(200).has(`{"updated": 1, "unchanged": 1, "linked": 1, "warnings": [{"code": "cancellations_unknown"}]}`)
	s.get(account(customer)).has(`{"payment_method": {"provider": "stripe"}}`)
	s.imports(query, file).is(200).has(`{"unchanged": 2, "linked": 0}`)
	s.took(s.price)

	s.on("2027-04-10")
	s.took(s.price, 3*s.price)
	s.get(account(customer)).has(`{"subscription": {"status": "active", "period_end": "2027-05-10T00:00:00Z"}}`)
	s.get(account("cus_nobody")).has(`{"subscription": {"status": "past_due"}}`)

	s.delete(account(customer, "payment-method")).is(204)
	s.imports(query, file).is(200).has(`{"unchanged": 2, "linked": 0}`)
	s.get(account(customer)).has(`{"payment_method": null}`)
}
