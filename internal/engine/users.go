package engine

import (
	"cmp"
	"context"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"strings"

	"github.com/google/uuid"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
)

// Resellers put their own users on plans and pay for them.
var Resellers = Roles{Admin, Partner}

// Enrol creates an account unless it exists, and puts a new one on the price
// that the request names, if any. If the rules refuse that price, or its charge is declined, no account is left.
func (e *Engine) Enrol(ctx context.Context, c Caller, account string, request ChangeRequest) (View, error) {
	op := operation[Changed]{name: "enrol", request: request, creates: true}
	op.finish = func(ctx context.Context, w *writing, made Changed) (Changed, error) {
		made, err := afterCharge(ctx, w, made)
		if errors.Is(err, billing.ErrChargeFailed) {
			// The account had to be saved before its charge. Left there, it would keep a second try from buying the price.
			err = cmp.Or(w.Erase(c.actor()), err)
		}
		return made, err
	}
	_, err := e.change(ctx, c, account, request, op, func(w *writing) (bool, error) {
		if !w.isNew {
			return false, nil
		}
		return request.Price != "", w.create(c, account, billing.Profile{})
	})
	if err != nil {
		return View{}, err
	}
	return e.Account(ctx, c, account)
}

// ErrWrongSecret refuses a user's secret that is not the one that its email first came with.
var ErrWrongSecret = fault.New(fault.Unauthenticated, "wrong_secret", "The user's secret is not the one first given for this email.")

// SignIn finds or creates the caller's account with this email. The secret is set by the first call and must match ever after.
func (e *Engine) SignIn(ctx context.Context, c Caller, email, secret string) (View, error) {
	email = strings.TrimSpace(email)
	name, err := e.AccountByEmail(ctx, c, email)
	if fault.Is(err, fault.NotFound) {
		name, err = e.nameForEmail(ctx, c, email)
	}
	if err != nil {
		return View{}, err
	}
	// A caller may pick a guessable secret, so the hash is slow.
	derived, err := pbkdf2.Key(sha256.New, secret, e.mac("user secret", e.idOf(c, name)), 20_000, 32)
	if err != nil {
		return View{}, err
	}
	hashed := urlSafe.EncodeToString(derived)
	return manage(ctx, e, c, name, operation[View]{name: "sign in", request: hashed, creates: true,
		run: func(_ context.Context, w *writing) (View, error) {
			var err error
			switch {
			case w.isNew:
				err = w.create(c, name, billing.Profile{Email: &email, SecretHash: &hashed})
			case subtle.ConstantTimeCompare([]byte(cmp.Or(w.SecretHash, hashed)), []byte(hashed)) != 1:
				err = ErrWrongSecret
			default:
				w.Update(billing.Profile{SecretHash: &hashed})
			}
			return w.view(), err
		}})
}

// nameForEmail follows from the email, so that simultaneous first calls make
// one account. It is random only if that account has since changed its email.
func (e *Engine) nameForEmail(ctx context.Context, c Caller, email string) (string, error) {
	name := "usr_" + lowercase.EncodeToString(e.mac("user", c.Partner, store.SearchKey(email)))
	a, err := e.current(ctx, c, name)
	switch {
	case fault.Is(err, fault.NotFound):
		return name, nil
	case err == nil && store.SearchKey(a.Email) != store.SearchKey(email):
		return newID("usr"), nil
	}
	return name, err
}

// newID is a random id that starts with the prefix of its kind.
func newID(prefix string) string { return prefix + "_" + strings.ToLower(rand.Text()) }

// AccountUUID names an account for the APIs that want a UUID.
func (e *Engine) AccountUUID(a *billing.Account) string {
	return uuid.NewSHA1(uuid.MustParse(e.identity.Workspace), []byte(a.Tag)).String()
}
