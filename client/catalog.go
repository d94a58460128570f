package client

import (
	"context"
	"encoding/json"
	"net/http"
	"strconv"
)

// Catalog is what a product needs to show what is for sale. [Client.ExportCatalog] gives all of it.
type Catalog struct {
	DefaultPrice    string           `json:"default_price,omitempty"`
	Plans           []Plan           `json:"plans"`
	FeaturePackages []FeaturePackage `json:"feature_packages,omitempty"`
	CreditPackages  []CreditPackage  `json:"credit_packages,omitempty"`
}

// CatalogStatus says whether something is on sale.
type CatalogStatus string

// What is inactive cannot be bought, and whoever has it keeps it.
const (
	CatalogActive   CatalogStatus = "active"
	CatalogInactive CatalogStatus = "inactive"
)

// Plan is a level of service, sold at one or more prices.
type Plan struct {
	ID                  string             `json:"id"`
	Name                string             `json:"name"`
	Description         string             `json:"description,omitempty"`
	Rank                *int               `json:"rank,omitempty"`
	Status              CatalogStatus      `json:"status"`
	Visible             bool               `json:"visible"`
	ExclusiveTo         []string           `json:"exclusive_to,omitzero"` // nil is everyone, and empty nobody
	FeaturePackage      string             `json:"feature_package,omitempty"`
	Features            map[string]Feature `json:"features,omitempty"` // laid over the package's
	CreditPackage       string             `json:"credit_package,omitempty"`
	UnlimitedCredits    bool               `json:"unlimited_credits,omitempty"`
	ExtraCreditsEnabled bool               `json:"extra_credits_enabled,omitempty"`
	Widget              Widget             `json:"widget,omitzero"`
	Prices              []Price            `json:"prices"`
}

// Widget is how a pricing table shows a plan. Without a title or a description, it shows the plan's own.
type Widget struct {
	Title       string          `json:"title,omitempty"`
	Description string          `json:"description,omitempty"`
	CTA         string          `json:"cta,omitempty"` // the button's label
	Highlighted bool            `json:"highlighted,omitempty"`
	Features    []WidgetFeature `json:"features,omitempty"`
}

// WidgetFeature is one selling point.
type WidgetFeature struct {
	Text     string `json:"text"`
	Included bool   `json:"included"`
}

// Price is one way to pay for a plan.
type Price struct {
	ID                 string        `json:"id"`
	Currency           string        `json:"currency"`
	Amount             int64         `json:"amount"`
	IntervalMonths     int           `json:"interval_months"`       // 0 is for life
	Billing            string        `json:"billing"`               // "recurring" or "one_time"
	Seats              int           `json:"seats"`                 // included
	SeatAmount         *int64        `json:"seat_amount,omitempty"` // per further seat; nil if none are sold
	TrialDays          int           `json:"trial_days,omitempty"`
	ExtraCreditsAmount *int64        `json:"extra_credits_amount,omitempty"` // per pack
	Status             CatalogStatus `json:"status"`
}

// FeaturePackage is a set of features that several plans share.
type FeaturePackage struct {
	ID       string             `json:"id"`
	Name     string             `json:"name"`
	Features map[string]Feature `json:"features,omitempty"`
	Sections []Section          `json:"sections,omitempty"`
	Status   CatalogStatus      `json:"status"`
}

// Section places one part of a product's own navigation. Regrade only keeps it.
type Section struct {
	Name  string `json:"name,omitempty"`
	Order int    `json:"order"`
}

// CreditPackage is the credits that a plan includes.
type CreditPackage struct {
	ID            string        `json:"id"`
	Name          string        `json:"name"`
	Credits       int64         `json:"credits"`
	BonusCredits  int64         `json:"bonus_credits,omitempty"`
	RenewalMonths int           `json:"renewal_months,omitempty"` // 0 is granted once
	RolloverMax   int64         `json:"rollover_max,omitempty"`
	LowBalance    int64         `json:"low_balance,omitempty"`  // falling to it raises the event credits.low
	CreditValue   int64         `json:"credit_value,omitempty"` // what a partner pays per credit
	Status        CatalogStatus `json:"status"`
}

// Catalog reads the plans and packages, retired and hidden ones included.
func (c *Client) Catalog(ctx context.Context, options ...CallOption) (Catalog, error) {
	return fetch[Catalog](ctx, c, newCall(http.MethodGet, "/catalog"), options)
}

// ExportCatalog reads the catalog as a JSON file that ApplyCatalog takes. An app key gets no coupons.
func (c *Client) ExportCatalog(ctx context.Context, options ...CallOption) ([]byte, error) {
	return fetch[json.RawMessage](ctx, c, newCall(http.MethodGet, "/catalog"), options)
}

// CatalogRequest is an edit of the catalog.
type CatalogRequest struct {
	File   []byte // YAML or JSON
	DryRun bool   // only say what would change
	Prune  bool   // retire what the file does not name
}

// CatalogResult is what applying a file did, or in a dry run would do.
type CatalogResult struct {
	DryRun      bool         `json:"dry_run"`
	Differences []Difference `json:"differences"`
}

// Difference is one thing in the catalog that an edit touches.
type Difference struct {
	Kind        string            `json:"kind"` // such as "plan", "price" or "coupon"
	ID          string            `json:"id"`
	Action      string            `json:"action"` // such as "added", "changed" or "retired"
	Fields      []FieldDifference `json:"fields,omitempty"`
	Subscribers int               `json:"subscribers"`
}

// FieldDifference is a field's value before and after, null where it is not set.
type FieldDifference struct {
	Field string          `json:"field"`
	From  json.RawMessage `json:"from"`
	To    json.RawMessage `json:"to"`
}

// ApplyCatalog adds or replaces what a file names, all of it or none. It needs
// an admin key. The problem of a bad file lists every fault with its line.
func (c *Client) ApplyCatalog(ctx context.Context, r CatalogRequest, options ...CallOption) (CatalogResult, error) {
	call := newCall(http.MethodPut, "/catalog").where("dry_run", strconv.FormatBool(r.DryRun)).where("prune", strconv.FormatBool(r.Prune))
	call.body, call.mediaType, call.writes = r.File, "application/yaml", !r.DryRun
	return fetch[CatalogResult](ctx, c, call, options)
}
