package e2e

import (
	"database/sql"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
)

// mailJobs counts those that meet a condition. No API shows them, and only they tell a mail that was dropped from one that is late.
func (s *server) mailJobs(condition string) (n int) {
	s.t.Helper()
	driver, source := "sqlite", "file:"+s.location+"?mode=ro&_pragma=busy_timeout(10000)"
	if strings.HasPrefix(s.location, "postgres") {
		driver, source = "pgx", s.location
	}
	db, err := sql.Open(driver, source)
	if err == nil {
		defer func() { _ = db.Close() }()
		err = db.QueryRow("SELECT count(*) FROM river_job WHERE queue = 'mail' AND " + condition).Scan(&n)
	}
	if err != nil {
		s.t.Fatal(err)
	}
	return n
}

// reader makes an account with an email and a card that pays, and buys the price unless it is "".
func (s *server) reader(id, price string) {
	s.t.Helper()
	s.customer(id, "")
	s.put(account(id), `{"email": "%s@buyer.example"}`, id).is(200)
	if price != "" {
		s.change(id, `{"price": %q}`, price).is(201).has(`{"status": "applied"}`)
	}
}

func TestMailBringsReceiptsAndCreditNotesOnlyToCustomersWhoPay(t *testing.T) {
	withMail(t, func(t *testing.T, s *server, m *mailbox) {
		hooks := listen(t) // webhooks share the runner of jobs
		s.post("/api/v1/webhooks", `{"url": %q, "types": ["credit_note.issued"]}`, hooks.URL).is(201)

		const name = "Zoë \"<b>Ltd</b>\" =?utf-8?q?x?=, x@evil.example\r\nBcc: spy@evil.example"
		quoted, _ := json.Marshal(name)
		s.reader("acme", "")
		s.put(account("acme"), `{"name": %s}`, quoted).is(200)
		s.patch("/api/v1/plans/pro", `{"name": "Pro <i>Ω</i>"}`).is(200)
		s.change("acme", `{"price": "pro-monthly"}`).is(201)
		invoice := s.newestInvoice("acme")
		receipt := m.next("acme", "[Sandbox] Your receipt from Fjord ("+invoice.text("number")+")").
			says("$59.38 was paid on 1 April 2027", "VAT 19% on $49.90", invoice.text("url"))
		reads(t, receipt.parts["text/plain"], "Pro <i>Ω</i>: $49.90")
		reads(t, receipt.parts["text/html"], "Pro &lt;i&gt;Ω&lt;/i&gt;", "!<i>")
		to, err := receipt.header.AddressList("To")
		if err != nil || len(to) != 1 || to[0].Name != `Zoë "<b>Ltd</b>" = ?utf-8?q?x?=, x@evil.example Bcc: spy@evil.example` || receipt.header.Get("Bcc") != "" {
			t.Errorf("the receipt is to %v (%v), with the headers %v", to, err, receipt.header)
		}
		reads(t, fmt.Sprint(receipt.header), `From:["Fjord" <billing@seller.example>]`, "Reply-To:[<accounts@fjord.example>]", "@seller.example>]")
		if receipt.parts["application/pdf"] != s.get(invoice.text("url")+"/pdf").is(200).body || receipt.file != "Invoice-"+invoice.text("number")+".pdf" {
			t.Errorf("the attachment %q is not the invoice's PDF", receipt.file)
		}

		note := s.post(account("acme", "invoices", invoice.text("id"), "refunds"), `{"amount": 1190}`).is(201)
		refund := m.next("acme", "Your refund").says("$11.90 was refunded", invoice.text("url")+"/credit-notes/"+note.text("id"))
		reads(t, pdfText(t, refund.parts["application/pdf"]), "Credit note "+note.text("number"), "Total credited $11.90")
		hooks.takes(1)

		s.customer("nameless", "basic-monthly")
		s.reader("wired", "")
		wired := s.change("wired", `{"price": "basic-monthly", "payment": "external"}`).is(201)
		s.post(account("wired", "invoices", wired.text("invoice_id"), "refunds"), `{}`).is(201)
		partner := s.as(s.partner("reseller", "basic"))
		partner.put(account("theirs"), `{"email": "theirs@buyer.example"}`).is(201)
		partner.change("theirs", `{"price": "basic-monthly"}`).is(201)
		s.reader("linked", "")
		s.settle(s.change("linked", `{"price": "basic-monthly", "payment": "link"}`).text("payment_id"), "declined")
		s.post(account("acme", "cancel"), `{"when": "now"}`).is(200) // its invoice is a credit
		s.on("2027-05-01")
		m.nothingElse(s)
	})
}

func TestMailFollowsAnUnpaidRenewalToItsEnd(t *testing.T) {
	withMail(t, func(_ *testing.T, s *server, m *mailbox) {
		for _, id := range []string{"declined", "cardless"} {
			s.reader(id, "basic-monthly")
			m.next(id, "Your receipt")
		}
		s.card("declined", "declined")
		s.delete(account("cardless", "payment-method")).is(204)

		s.on("2027-05-01")
		m.next("declined", "Your payment of $11.90 for Basic failed").
			says(s.newestInvoice("declined").text("payment_url"), "try again on 2 May 2027", "until 15 May 2027 at 00:00 UTC")
		m.next("cardless", "] $11.90 is due to renew Basic").says(s.newestInvoice("cardless").text("payment_url"), "until 15 May 2027")
		m.nothingElse(s)

		s.on("2027-05-02")
		m.next("declined", "failed").says("try again on 4 May 2027")
		m.next("cardless", "Reminder: $11.90 is due")
		m.nothingElse(s)

		s.on("2027-05-14") // three retry days pass at once
		m.next("declined", "failed").says("!try again")
		m.next("cardless", "Reminder")
		m.nothingElse(s)

		s.post(account("cardless", "invoices", s.newestInvoice("cardless").text("id"), "mark-paid"), `{"reference": "W-17"}`).is(200)
		m.next("cardless", "Your receipt").says("with the reference W-17")
		s.on("2027-05-15")
		m.next("declined", "Your Basic plan has ended").says("Your payment of $11.90 failed", "ended on 15 May 2027", "!/pay/")
		m.nothingElse(s)

		change := s.change("declined", `{"price": "pro-monthly"}`).is(201).has(`{"status": "awaiting_payment"}`)
		m.next("declined", "Your payment of $59.38 failed").says(change.text("payment_url"), "pay by 16 May 2027")

		s.on("2027-12-01") // of a renewal and its four reminders, only the end is still true
		m.next("cardless", "Your Basic plan has ended").says("We did not receive $11.90", "ended on 15 June 2027")
		m.nothingElse(s)
	})
}

func TestMailSaysWhatFollowsATrial(t *testing.T) {
	withMail(t, func(_ *testing.T, s *server, m *mailbox) {
		for _, id := range []string{"declined", "cardless", "leaving"} {
			s.reader(id, "")
			s.change(id, `{"price": "pro-monthly", "trial": true}`).is(201)
		}
		s.card("declined", "declined")
		s.delete(account("cardless", "payment-method")).is(204)
		s.post(account("leaving", "cancel"), `{}`).is(200)

		s.on("2027-04-12")
		const subject = "Your Pro trial ends on 15 April 2027"
		m.next("declined", subject).says("costs $59.38, which we will charge")
		m.next("cardless", subject).says("costs $59.38", "the plan will end with the trial")
		m.next("leaving", subject).says("you will not be charged")

		s.on("2027-04-15") // there is no grace, so no link to offer
		m.next("declined", "Your Pro plan has ended").says("Your payment of $59.38 failed", "!/pay/")
		m.next("cardless", "Your Pro plan has ended")

		s.reader("late", "")
		s.change("late", `{"price": "pro-monthly", "trial": true}`).is(201)
		s.on("2027-05-01") // past the notice, and the end
		m.next("late", "Your receipt")
		m.nothingElse(s)
	})
}

func TestMailWaitsForAServerThatIsDownAndDropsWhatIsNoLongerTrue(t *testing.T) {
	withMail(t, func(t *testing.T, s *server, m *mailbox) {
		m.with(func() { m.answers["busy@buyer.example"], m.answers["unknown@buyer.example"] = []int{451}, []int{550} })
		for _, id := range []string{"busy", "unknown"} {
			s.reader(id, "pro-yearly")
		}
		s.reader("acme", "basic-monthly")
		taken := m.next("busy", "Your receipt")
		m.next("acme", "Your receipt")
		m.nothingElse(s)
		tries := map[string]int{}
		m.with(func() {
			for _, l := range m.offered {
				if tries[l.to]++; l.to == taken.to && l.header.Get("Message-ID") != taken.header.Get("Message-ID") {
					t.Errorf("the Message-ID went from %s to %s", l.header.Get("Message-ID"), taken.header.Get("Message-ID"))
				}
			}
			m.down = true
		})
		if tries["busy@buyer.example"] != 2 || tries["unknown@buyer.example"] != 1 {
			t.Errorf("the tries were %v", tries)
		}
		reads(t, s.output.String(), "will be tried again", "451", "is given up", "550", "!"+smtpPassword, "!w0rd", "!@buyer.example")

		s.card("acme", "declined")
		s.on("2027-05-01")
		s.reader("erased", "basic-monthly")
		eventually(t, "both mails have failed", func() bool { return s.mailJobs("finalized_at IS NULL AND errors IS NOT NULL") == 2 })
		s.settle(s.newestInvoice("acme").text("payment_id"), "paid")
		s.delete(account("erased"))
		s.stop()
		m.with(func() { m.down = false })
		s.restart()
		m.next("acme", "Your receipt").says("1 May 2027")
		m.nothingElse(s)
	})
}

func TestMailThatIsOffQueuesNothingAndBadSettingsKeepThePassword(t *testing.T) {
	t.Parallel()
	s := start(t, t.TempDir()+"/regrade.db", "--sandbox")
	s.put("/api/v1/catalog", shop).is(200)
	s.reader("acme", "basic-monthly")
	if n := s.mailJobs("true"); n != 0 {
		t.Errorf("%d jobs were queued", n)
	}
	for _, c := range []struct{ url, from, complaint string }{
		{"smtp://user:hunter2@127.0.0.1", "", "go together"},
		{"", "billing@seller.example", "go together"},
		{"smtp://user:hunter2@127.0.0.1", "Billing", "--mail-from must be one address"},
		{"http://user:hunter2@127.0.0.1", "billing@seller.example", "--smtp-url must be like"},
		{"smtp://user:hunter2/x@127.0.0.1", "billing@seller.example", "percent-encoded"},
		{"smtp://user:hunter2%@127.0.0.1", "billing@seller.example", "percent-encoded"},
		{"smtp://hunter2@127.0.0.1", "billing@seller.example", "both a user and a password"},
		{"smtp://user:hunter2@127.0.0.1:70000", "billing@seller.example", "port from 1 to 65535"},
	} {
		refused := execute(t, "serve", "--listen", "127.0.0.1:0", "REGRADE_SMTP_URL="+c.url, "REGRADE_MAIL_FROM="+c.from)
		refused.is(1)
		reads(t, refused.stderr, c.complaint, "!hunter2")
	}
}

func TestMailIsReadableInABrowser(t *testing.T) {
	m := openMailbox(t)
	s, b := browse(t, m.settings()...)
	s.put("/api/v1/catalog", sellersShop()).is(200)
	s.reader("acme", "")
	s.change("acme", `{"price": "pro-monthly", "coupon": "LAUNCH25"}`).is(201)
	receipt := m.next("acme", "Your receipt")
	s.card("acme", "declined")
	s.on("2027-05-01")
	dataURL := func(l letter, kind string) string {
		return "data:" + kind + ";base64," + base64.StdEncoding.EncodeToString([]byte(l.parts[kind]))
	}
	for state, l := range map[string]letter{"mail-receipt": receipt, "mail-failed": m.next("acme", "failed")} {
		l.parts["text/html"] = strings.Replace(l.parts["text/html"], "cid:logo.png", dataURL(l, "image/png"), 1)
		if b.visit(dataURL(l, "text/html")).shows(state, "Fjord Software AS").evaluate("document.images[0].naturalHeight") != "112" {
			t.Errorf("%s has no logo", state)
		}
	}
}
