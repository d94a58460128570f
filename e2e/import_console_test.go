package e2e

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestTheConsoleChecksAFileMapsItsPlansAndThenImportsIt(t *testing.T) {
	s, b := browse(t)
	s.put("/api/v1/catalog", shop).is(200)
	choose := func(name, text string) {
		b.do(chromedp.SetUploadFiles(chromedp.JSPath(`document.getElementById("file")`), []string{savedAs(t, name, text)}))
	}
	pick := func(id, value string) {
		b.evaluate(fmt.Sprintf(`(e => { e.value = %q; e.dispatchEvent(new Event("input", {bubbles: true})) })(document.getElementById(%q))`, value, id))
	}
	send := func(button string) browser {
		return b.click(button).await(`!document.querySelector("[aria-busy]") && document.querySelector("#outcome > *, #failure:not([hidden])")`)
	}
	const importButton = `!!document.querySelector("button[value=import]")`
	b.visit(s.url+"/console/import").enter("key", adminKey).press("Sign in").shows("import", "Check the file")

	choose("notes.csv", "who,what\na,b\n")
	send("Check the file").says(`no header names the column "account"`)

	choose("subscriptions.csv", stripeHeader+"sub_1,cus_A,ap@acme.example,<b>price_1</b>,7,month,active,2027-03-10 00:00,2027-04-10 00:00\n"+
		"sub_2,cus_B,,price_2,1,year,active,2027-01-10 00:00,2028-01-10 00:00\nsub_3,cus_C,nobody,basic-monthly,1,month,active,2027-03-10 00:00,2027-04-10 00:00\n")
	send("Check the file").shows("import-refused", "The file has 3 bad rows", "3 rows in Stripe's columns", "<b>price_1</b>", "4 Customer Email must be an address")
	sameValue(t, b.evaluate(importButton), "false")

	pick("price-0", "pro-monthly")
	pick("price-1", "pro-yearly")
	b.click("Leave out bad rows, and import the rest")
	send("Check the file").says("To create 2", "Billed by the old system 2")
	pick("payer", "customer")
	sameValue(t, b.evaluate(importButton), "false")
	send("Check the file").shows("import-checked", "nothing is written yet", "Collected by Regrade 2", "Stop the old system's billing")
	s.get(account("cus_A")).is(404)

	b.do(chromedp.Click(chromedp.JSPath(`document.querySelector("button[value=import]")`)))
	b.await(`document.querySelector("#outcome a")`).shows("import-done", "Imported", "Created 2", "Left out 1")
	s.get(account("cus_A")).has(`{"subscription": {"price": "pro-monthly", "seats": 7, "payer": "customer"}}`)
	s.get(account("cus_B")).has(`{"subscription": {"price": "pro-yearly"}}`)
}
