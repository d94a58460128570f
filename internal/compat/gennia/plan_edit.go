package gennia

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/money"
	"github.com/regrade/regrade/internal/rest"
)

// PlanOptions are the optional fields that both creating and updating a plan take.
type PlanOptions struct {
	Description            rest.Optional[string]       `json:"description,omitzero" maxLength:"500"`
	Content                rest.Optional[Content]      `json:"content,omitzero" doc:"What the plan includes, whole. Not together with packagePublicId."`
	PackagePublicID        rest.Optional[string]       `json:"packagePublicId,omitzero" format:"uuid" doc:"A feature package that exists. Not together with content."`
	CreditPackagePublicID  rest.Optional[string]       `json:"creditPackagePublicId,omitzero" format:"uuid"`
	UnlimitedCredits       rest.Optional[bool]         `json:"unlimitedCredits,omitzero" doc:"Overrides the credit package"`
	ExtraCreditsEnabled    rest.Optional[bool]         `json:"extraCreditsEnabled,omitzero"`
	ExtraCreditsPriceCents rest.Optional[money.Amount] `json:"extraCreditsPriceCents,omitzero" format:"int32" minimum:"1" maximum:"2147483647"`
}

// NewPlan asks for a plan with one price.
type NewPlan struct {
	Name                  string          `json:"name" minLength:"3" maxLength:"100" doc:"No other plan may have it"`
	BillingType           catalog.Billing `json:"billingType" enum:"one_time,recurring"`
	BillingIntervalMonths int             `json:"billingIntervalMonths" format:"int32" minimum:"0" maximum:"1200" doc:"With one_time, the length of the term, or 0 for life"`
	PriceCents            money.Amount    `json:"priceCents" format:"int32" minimum:"0" maximum:"2147483647"`
	SeatsIncluded         int             `json:"seatsIncluded" format:"int32" minimum:"1" maximum:"2147483647"`
	Currency              string          `json:"currency,omitempty" minLength:"3" maxLength:"3" doc:"By default USD"`
	Visible               *bool           `json:"visible,omitempty" nullable:"true" doc:"By default true"`
	PlanOptions
}

// PlanEdit names the fields of a plan to change.
type PlanEdit struct {
	Name              rest.Optional[string]          `json:"name,omitzero" nullable:"false" minLength:"3" maxLength:"100" doc:"No other plan may have it"`
	PriceCents        rest.Optional[money.Amount]    `json:"priceCents,omitzero" nullable:"false" format:"int32" minimum:"0" maximum:"2147483647"`
	SeatsIncluded     rest.Optional[int]             `json:"seatsIncluded,omitzero" nullable:"false" format:"int32" minimum:"1" maximum:"2147483647"`
	Status            rest.Optional[catalog.Status]  `json:"status,omitzero" nullable:"false" enum:"active,inactive"`
	WidgetTitle       rest.Optional[string]          `json:"widgetTitle,omitzero" maxLength:"50"`
	WidgetDescription rest.Optional[string]          `json:"widgetDescription,omitzero" maxLength:"100"`
	WidgetCTAText     rest.Optional[string]          `json:"widgetCtaText,omitzero" maxLength:"30"`
	WidgetHighlighted rest.Optional[bool]            `json:"widgetHighlighted,omitzero"`
	WidgetFeatures    rest.Optional[[]WidgetFeature] `json:"widgetFeatures,omitzero"`
	PlanOptions

	// These are read only to be refused with their own code.
	Currency              json.RawMessage `json:"currency,omitempty" hidden:"true"`
	BillingType           json.RawMessage `json:"billingType,omitempty" hidden:"true"`
	BillingIntervalMonths json.RawMessage `json:"billingIntervalMonths,omitempty" hidden:"true"`
}

// WidgetFeature is one bullet on a pricing page.
type WidgetFeature struct {
	Text     string `json:"text" maxLength:"2000"`
	Included *bool  `json:"included,omitempty" doc:"By default true"`
}

func (b NewPlan) create(ed *engine.Editing) (string, error) {
	id := uuid.NewString()
	plan := catalog.Plan{ID: id, Name: b.Name, Status: catalog.Active, Visible: b.Visible == nil || *b.Visible, Prices: []catalog.Price{{
		ID: id, Currency: money.Currency(strings.ToUpper(cmp.Or(b.Currency, "USD"))), Amount: b.PriceCents,
		IntervalMonths: b.BillingIntervalMonths, Billing: b.BillingType, Seats: b.SeatsIncluded, Status: catalog.Active,
	}}}
	var wrong causes
	wrong.require(b.Content.Value != nil || b.PackagePublicID.Value != nil, "content", "is required unless packagePublicId is given")
	return id, b.save(ed, plan, wrong)
}

// update starts from the whole plan, so that what Gennia's API cannot see is kept.
func (b PlanEdit) update(ed *engine.Editing, old *catalog.Plan) error {
	var wrong causes
	wrong.immutable("plan", map[string]json.RawMessage{"currency": b.Currency, "billingType": b.BillingType, "billingIntervalMonths": b.BillingIntervalMonths})
	notNull(&wrong, "name", b.Name)
	notNull(&wrong, "priceCents", b.PriceCents)
	notNull(&wrong, "seatsIncluded", b.SeatsIncluded)
	notNull(&wrong, "status", b.Status)

	plan := old.Clone()
	price := plan.FirstPrice()
	assign(&plan.Name, b.Name)
	assign(&price.Amount, b.PriceCents)
	assign(&price.Seats, b.SeatsIncluded)
	if assign(&plan.Status, b.Status); b.Status.Given && plan.Status == catalog.Active {
		price.Status = catalog.Active
	}
	assign(&plan.Widget.Title, b.WidgetTitle)
	assign(&plan.Widget.Description, b.WidgetDescription)
	assign(&plan.Widget.CTA, b.WidgetCTAText)
	assign(&plan.Widget.Highlighted, b.WidgetHighlighted)
	if b.WidgetFeatures.Given {
		plan.Widget.Features = nil
	}
	if features := b.WidgetFeatures.Value; features != nil {
		for _, f := range *features {
			plan.Widget.Features = append(plan.Widget.Features, catalog.WidgetFeature{Text: f.Text, Included: f.Included == nil || *f.Included})
		}
	}
	return b.save(ed, plan, wrong)
}

// save gives the plan the options that were sent, and puts it in the catalog.
func (o PlanOptions) save(ed *engine.Editing, plan catalog.Plan, wrong causes) error {
	cat := ed.Catalog
	// The catalog itself allows two plans one name, and such a plan must stay editable.
	if old := cat.Plan(plan.ID); old == nil || old.Name != plan.Name {
		taken := slices.ContainsFunc(cat.Plans, func(p catalog.Plan) bool { return p.Name == plan.Name })
		wrong.require(!taken, "name", "another plan is called %q", plan.Name)
	}
	assign(&plan.Description, o.Description)
	assign(&plan.UnlimitedCredits, o.UnlimitedCredits)
	assign(&plan.ExtraCreditsEnabled, o.ExtraCreditsEnabled)
	if o.ExtraCreditsPriceCents.Given {
		plan.FirstPrice().ExtraCreditsAmount = o.ExtraCreditsPriceCents.Value
	}
	if id := o.CreditPackagePublicID.Value; id != nil {
		pack := cat.CreditPackageByUUID(canonical(*id))
		if wrong.require(pack != nil, "creditPackagePublicId", "there is no credit package %q", *id); pack != nil {
			plan.CreditPackage = pack.ID
		}
	} else if o.CreditPackagePublicID.Given {
		plan.CreditPackage = ""
	}

	var file catalog.File
	switch content, id := o.Content.Value, o.PackagePublicID.Value; {
	case content != nil:
		wrong.require(id == nil, "content", "must not be sent together with packagePublicId")
		pack := content.packageFor(cat, &plan)
		file.FeaturePackages, plan.FeaturePackage = []catalog.FeaturePackage{pack}, pack.ID
	case id != nil:
		pack := cat.FeaturePackageByUUID(canonical(*id))
		if wrong.require(pack != nil, "packagePublicId", "there is no package %q", *id); pack != nil {
			plan.FeaturePackage = pack.ID
		}
	case o.Content.Given || o.PackagePublicID.Given:
		plan.FeaturePackage = ""
	}
	file.Plans = []catalog.Plan{plan}
	return wrong.apply(ed, file)
}
