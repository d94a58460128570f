package console

import (
	"net/http"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/web/page"
)

var (
	keysPage = kit.Page("keys.html")

	roles = options(string(engine.App), "App: for your product", string(engine.Read), "Read: only looks", string(engine.Partner), "Partner: its own accounts", string(engine.Admin), "Admin: everything")
)

func (h handlers) keyRoutes() {
	show := func(v *visit) error { return v.showKeys(nil) }
	h.form("/keys", show, createKey)
	h.action("/keys/{id}/revoke", show, func(v *visit) (string, error) {
		return "/keys?done=revoked", v.engine.RevokeKey(v.ctx, v.caller, v.id())
	})
}

type keyList struct {
	store.Page[store.Key]
	Roles []page.Choice
	Own   string // the id of the key that is signed in
	Made  *engine.NewKey
}

func (v *visit) showKeys(made *engine.NewKey) error {
	keys, err := v.engine.Keys(v.ctx, v.caller, "", v.wanted(pageSize))
	if err != nil {
		return err
	}
	return v.show(keysPage, keyList{keys, roles, v.caller.Key, made})
}

// createKey answers with the secret itself, which must not travel in an address. Sending the form again shows the same one.
func createKey(v *visit) (string, error) {
	request := engine.KeyRequest{Role: engine.Role(v.oneOf("role", roles)), Name: v.form.Get("name"), Partner: v.form.Get("partner")}
	if utf8.RuneCountInString(request.Name) > catalog.MaxID {
		v.form.Reject("name", "must be at most 255 characters")
	}
	if err := v.checked(); err != nil {
		return "", err
	}
	made, err := v.engine.CreateKey(v.ctx, v.caller, request)
	if err != nil {
		return "", err
	}
	v.form, v.status = page.Form{}, http.StatusCreated
	return "", v.showKeys(&made)
}
