package e2e

import "testing"

func TestARepeatGetsTheFirstReplyAfterARotationAndARestart(t *testing.T) {
	onBoth(t, func(t *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		writes := []struct {
			key, method, path, body string
			status                  int
		}{
			{"create", "PUT", account("new"), `{"name": "New"}`, 201},
			{"rename", "PUT", account("new"), `{"name": "Newer"}`, 200},
			{"refused", "POST", account("acme", "credits/spend"), `{"amount": 500}`, 402},
			{"upgrade", "POST", account("acme", "changes"), `{"price": "pro-monthly"}`, 201},
			{"spend", "POST", account("acme", "credits/spend"), `{"amount": 10}`, 200},
			{"grant", "POST", account("acme", "credits/grants"), `{"amount": 5}`, 201},
			{"join", "PUT", account("acme", "members/ann"), `{}`, 201},
			{"leave", "DELETE", account("acme", "members/ann"), ``, 204},
			{"downgrade", "POST", account("acme", "changes"), `{"price": "basic-monthly"}`, 201},
			{"undo", "DELETE", account("acme", "scheduled-change"), ``, 204},
			{"cancel", "POST", account("acme", "cancel"), `{}`, 200},
			{"blocked", "POST", account("acme", "changes"), `{"price": "vip-monthly"}`, 409},
			{"partner", "PUT", "/api/v1/partners/shop", `{"name": "Shop", "plans": ["pro"]}`, 201},
		}
		old := s.post("/api/v1/keys", `{"role": "admin"}`)
		var first []reply
		for _, w := range writes {
			first = append(first, s.as(old.text("secret")).with("Idempotency-Key", w.key).do(w.method, w.path, w.body).is(w.status))
		}
		s.delete("/api/v1/keys/" + old.text("id")).is(204)
		s.on("2027-04-01T23:59:59Z")
		events := len(s.history())
		s.restart()
		for i, w := range writes {
			if again := s.with("Idempotency-Key", w.key).do(w.method, w.path, w.body).is(w.status); again.body != first[i].body {
				t.Errorf("%s\nanswered %sand then %s", again.request, first[i].body, again.body)
			}
		}
		if repeated := s.history()[events:]; len(repeated) > 0 {
			t.Errorf("the repeats caused %s", eventTypes(repeated))
		}
	})
}

func TestAnIdempotencyKeyIsForOneRequestOnOneAccountForADay(t *testing.T) {
	onBoth(t, func(_ *testing.T, s *server) {
		s.customer("acme", "basic-monthly")
		s.customer("other", "basic-monthly")
		keyed, spend := s.with("Idempotency-Key", "k"), account("acme", "credits/spend")
		keyed.post(spend, `{"amount": 0}`).fails(422, "invalid_input")
		keyed.post(spend, `{"amount": 10, "reason": "render"}`).is(200).has(`{"available": 90}`)
		keyed.post(spend, `{"reason":"render","amount":10}`).is(200).has(`{"available": 90}`)
		keyed.post(spend, `{"amount": 11, "reason": "render"}`).fails(422, "idempotency_key_reused")
		keyed.post(account("acme", "credits/grants"), `{"amount": 10, "reason": "render"}`).fails(422, "idempotency_key_reused")
		keyed.post(account("other", "credits/spend"), `{"amount": 30}`).is(200).has(`{"available": 70}`)
		s.on("2027-04-02T00:00:01Z")
		keyed.post(spend, `{"amount": 10, "reason": "render"}`).is(200).has(`{"available": 80}`)
	})
}
