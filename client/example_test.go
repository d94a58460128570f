package client_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"time"

	"github.com/regrade/regrade/client"
)

func ExampleNew() {
	regrade, err := client.New(os.Getenv("REGRADE_URL"), os.Getenv("REGRADE_KEY"), client.WithRetries(5))
	if err != nil {
		log.Fatal(err)
	}
	if _, err := regrade.PutAccount(context.Background(), "acme", client.AccountRequest{Name: new("Acme")}); err != nil {
		log.Fatal(err)
	}
}

func ExampleClient_Check() {
	answer, err := regrade.Check(context.Background(), "acme", client.CheckRequest{Feature: "projects", Quantity: 4})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer.Allowed, answer.Reason, answer.Value.Limit())
	if u := answer.Upgrade; u != nil {
		fmt.Println(u.Price, u.Amount, u.Currency)
	}
	// Output:
	// false limit_exceeded 3
	// pro-monthly 4990 USD
}

func ExampleClient_Require() {
	requireSSO := regrade.Require(client.Gate{
		Feature: "sso",
		Account: func(*http.Request) string { return "acme" }, // from your own session
	})
	settings := requireSSO(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) }))

	answer := httptest.NewRecorder()
	settings.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/settings/sso", nil))
	fmt.Print(answer.Body)
	// Output:
	// {"title":"Payment Required","status":402,"code":"not_in_plan","feature":"sso","upgrade":{"plan":"pro","price":"pro-monthly","currency":"USD","amount":4990,"interval_months":1}}
}

func ExampleClient_CreateChange() {
	ctx := context.Background()
	quote, err := regrade.Quote(ctx, "globex", client.QuoteRequest{Price: "pro-monthly"})
	if err != nil {
		log.Fatal(err)
	}
	change, err := regrade.CreateChange(ctx, "globex", client.ChangeRequest{Quote: quote.ID})
	if err != nil {
		log.Fatal(err)
	}
	// With no saved card, the customer pays at change.PaymentURL.
	fmt.Println(change.Status, change.Quote.AmountDue)
	// Output: awaiting_payment 4990
}

func ExampleClient_Hold() {
	ctx := context.Background()
	hold, err := regrade.Hold(ctx, "initech", client.HoldRequest{Amount: 200, ExpiresIn: 10 * time.Minute}, client.IdempotencyKey("job-1-hold"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("while the job runs:", hold.Available)

	spend, err := regrade.SettleHold(ctx, "initech", hold.ID, client.SettleRequest{Amount: 130}, client.IdempotencyKey("job-1-settle"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("afterwards:", spend.Available)
	// Output:
	// while the job runs: 800
	// afterwards: 870
}

func ExampleProblem() {
	_, err := regrade.Spend(context.Background(), "hooli", client.SpendRequest{Amount: 1500})
	fmt.Println(errors.Is(err, client.ErrInsufficientCredits))
	if problem, ok := errors.AsType[*client.Problem](err); ok {
		fmt.Println(problem.Code, problem.Blockers[0].CreditsAvailable)
	}
	// Output:
	// true
	// insufficient_credits 1000
}

func ExampleUnknownOutcomeError() {
	ctx, request := context.Background(), client.SpendRequest{Amount: 5}
	_, err := regrade.Spend(ctx, "hooli", request)
	if unknown, ok := errors.AsType[*client.UnknownOutcomeError](err); ok {
		// Later, for example from a job queue:
		_, err = regrade.Spend(ctx, "hooli", request, client.IdempotencyKey(unknown.IdempotencyKey))
	}
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleList_All() {
	for invoice, err := range regrade.Invoices("umbrella").All(context.Background()) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(invoice.PeriodStart.Format(time.DateOnly), invoice.Total, invoice.Status)
	}
	// Output: 2027-04-01 4990 paid
}

func ExampleClient_FollowEvents() {
	for page, err := range regrade.FollowEvents(context.Background(), client.FollowRequest{}) {
		if err != nil {
			log.Print(err)
			continue
		}
		for _, event := range page.Items {
			if event.Type == "subscription.changed" {
				fmt.Println(event.Account, "changed plan")
				return
			}
		}
		// Save page.NextCursor here, and pass it as the Cursor after a restart.
	}
	// Output: initech changed plan
}

func ExampleVerifyWebhook() {
	http.HandleFunc("POST /regrade-events", func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 16<<20))
		if err != nil {
			w.WriteHeader(http.StatusBadRequest)
			return
		}
		event, err := client.VerifyWebhook(os.Getenv("WEBHOOK_SECRET"), r.Header, body)
		if err != nil {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		log.Println(event.Type, event.Account, event.Version)
	})
}
