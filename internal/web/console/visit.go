package console

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/store"
	"github.com/regrade/regrade/internal/web/page"
)

// visit is one request of an operator who is signed in.
type visit struct {
	handlers
	w      http.ResponseWriter
	r      *http.Request
	ctx    context.Context
	caller engine.Caller
	form   page.Form // what was posted, or else the query
	status int
}

func (v *visit) posted() bool { return v.r.Method == http.MethodPost }

// id is the thing that the route's path names.
func (v *visit) id() string { return v.r.PathValue("id") }

// catalog cannot be refused to a role that can sign in.
func (v *visit) catalog() *catalog.Catalog {
	c, _ := v.engine.Catalog(v.caller)
	return c
}

// errRejected says that the form already holds what is wrong with it.
var errRejected = errors.New("the form has errors")

// checked is errRejected if reading the form's fields found a fault.
func (v *visit) checked() error {
	if v.form.Failed() {
		return errRejected
	}
	return nil
}

// explain puts an error in the form, or returns it if it is the server's fault.
func (v *visit) explain(err error) (unexpected error) {
	switch {
	case errors.Is(err, errRejected):
		v.status = http.StatusUnprocessableEntity
	case fault.Code(err) == "idempotency_key_reused":
		v.status, v.form.Problem = http.StatusConflict, "This form was already sent with other values, so nothing more was done. Check the result before you send it again."
	default:
		v.status, unexpected = v.form.Explain(err)
	}
	return unexpected
}

const pageSize = 25

// wanted is the part of a list that the address asks for.
func (v *visit) wanted(limit int) store.Range {
	before, _ := strconv.ParseInt(v.r.URL.Query().Get("before"), 10, 64) // anything else starts at the newest
	return store.Range{Before: max(before, 0), Limit: limit}
}

// section is an entry of the navigation.
type section struct {
	Path, Label string
	adminOnly   bool
}

var sections = []section{
	{"", "Overview", false}, {"/accounts", "Accounts", false}, {"/plans", "Plans", false}, {"/coupons", "Coupons", false}, {"/partners", "Partners", false},
	{"/keys", "Keys", true}, {"/webhooks", "Webhooks", true}, {"/import", "Import", true}, {"/settings", "Settings", true},
}

// notices are what a page says after an action, named by ?done=. An address cannot put other words there.
var notices = map[string]string{
	"saved":       "Saved.",
	"deleted":     "Deleted.",
	"applied":     "The change has been made.",
	"scheduled":   "The change has been scheduled.",
	"waiting":     "The change applies once its payment link is paid.",
	"unchanged":   "The account already had that price and those seats.",
	"unscheduled": "The scheduled change has been undone.",
	"cancelled":   "The subscription has been cancelled.",
	"granted":     "The credits have been granted.",
	"refunded":    "The refund has been made.",
	"refunding":   "The refund is on its way. Its credit note is issued when the provider confirms it.",
	"paid":        "The invoice has been marked as paid.",
	"voided":      "The invoice has been voided.",
	"settled":     "The statement has been marked as settled.",
	"revoked":     "The key has been revoked.",
	"replayed":    "Sending again. Reload to see the result.",
	"replaying":   "The newest 1,000 failures are being sent again. Repeat for the rest.",
	"unfailed":    "No delivery has failed, so nothing was sent.",
}

// view is the dot of every template: the page's own data, and what the layout needs.
type view struct {
	Page     any
	Form     page.Form
	Admin    bool
	Now      time.Time
	Notice   string
	Sections []section
	Section  string // the path of the one that is open
	Here     string // where to come back to, below /console

	request *http.Request
}

// show answers with a page in the console's layout.
func (v *visit) show(p page.Page, data any) error {
	shown := view{Page: data, Form: v.form, Admin: v.caller.Role == engine.Admin, Now: v.engine.Now(), Notice: notices[v.r.URL.Query().Get("done")], request: v.r}
	first, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(v.r.URL.Path, root), "/"), "/")
	if thing, isNew := strings.CutPrefix(first, "new-"); isNew {
		first = thing + "s"
	}
	shown.Section = strings.TrimSuffix("/"+first, "/")
	if shown.Here = shown.Section; !v.posted() {
		shown.Here = strings.TrimPrefix(v.r.URL.EscapedPath(), root) + strings.TrimSuffix(shown.With("done", ""), "?")
	} else {
		shown.Notice = ""
	}
	for _, s := range sections {
		if shown.Admin || !s.adminOnly {
			shown.Sections = append(shown.Sections, s)
		}
	}
	v.site.Render(v.w, v.r, v.status, p, shown)
	return nil
}

// With is the page's query with one value replaced, or with "" removed. Any other value starts a list over.
func (v view) With(name, value string) string {
	query := v.request.URL.Query()
	query.Del("done")
	if query.Del("before"); value == "" {
		query.Del(name)
	} else {
		query.Set(name, value)
	}
	return "?" + query.Encode()
}

// pager links to the other parts of a list. An empty link is one that does not exist.
type pager struct{ Newest, Older string }

// Pager is the links of a list whose next part starts before a position.
func (v view) Pager(next int64) (p pager) {
	if v.request.Method == http.MethodPost {
		return p // the address is the action's, not the list's
	}
	if v.request.URL.Query().Has("before") {
		p.Newest = v.With("before", "")
	}
	if next != 0 {
		p.Older = v.With("before", strconv.FormatInt(next, 10))
	}
	return p
}
