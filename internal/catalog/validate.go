package catalog

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// Bounds on what a catalog or a request may ask for.
const (
	MaxID     = 255       // characters
	MaxSeats  = 1<<31 - 1 // what every vendor's API can show
	MaxCount  = 1<<53 - 1 // credits and limits: what every JSON reader holds exactly
	MaxMonths = 1200
	MaxDays   = 3650
)

// Bounds on the memory that an edit takes.
const (
	maxFaults   = 1000
	maxFeatures = 250_000 // of all plans together, each of which has its own copy of its package's
)

// The codes of faults that lie between two things, by which an API can tell
// which of its caller's fields is the cause.
const (
	DefaultPaid      = "default_price_paid"
	DefaultInactive  = "default_price_inactive"
	DefaultExclusive = "default_price_exclusive"
	InUse            = "in_use"
)

// CheckID says what keeps text from being an id, or "" if nothing does.
func CheckID(id string) string {
	switch {
	case strings.TrimSpace(id) == "":
		return "must not be empty"
	case id == "/":
		return "must not be a slash alone, which no route can name"
	case !utf8.ValidString(id):
		return "must be valid UTF-8"
	case utf8.RuneCountInString(id) > MaxID:
		return fmt.Sprintf("must be at most %d characters", MaxID)
	case strings.ContainsFunc(id, unicode.IsControl):
		return "must not hold a NUL or another control character"
	}
	return ""
}

// checker gathers the faults of an edit, naming each by its place in the file.
type checker struct {
	old, next *Catalog
	seen      map[string]bool
	faults    []fault.Field
}

// checkFeatures comes before the index, which would make the copies.
func checkFeatures(c *Catalog) error {
	packages, total := byKey(c.FeaturePackages), 0
	for _, plan := range c.Plans {
		if total += len(plan.Features); packages[plan.FeaturePackage] != nil {
			total += len(packages[plan.FeaturePackage].Features)
		}
	}
	if total > maxFeatures {
		return fault.BadField("plans", "have more than %d features between them, counting a package's once for each plan that uses it", maxFeatures)
	}
	return nil
}

func validate(old, next *Catalog, file File) []fault.Field {
	v := &checker{old: old, next: next, seen: map[string]bool{}}
	v.policy(next.Policy)
	v.defaultPrice()
	v.seller(next.Seller)
	v.tax("tax.", next.Tax)
	v.brand(next.Brand)
	for i, p := range file.FeaturePackages {
		v.featurePackage(fmt.Sprintf("feature_packages[%d].", i), p)
	}
	for i, p := range file.CreditPackages {
		v.creditPackage(fmt.Sprintf("credit_packages[%d].", i), p)
	}
	for i, p := range file.Plans {
		v.plan(fmt.Sprintf("plans[%d].", i), p)
	}
	for i, c := range file.Coupons {
		v.coupon(fmt.Sprintf("coupons[%d].", i), c)
	}
	v.retiredPackages(file)
	return v.faults
}

func (v *checker) require(ok bool, path, format string, args ...any) {
	v.requireAs("", ok, path, format, args...)
}

func (v *checker) requireAs(code string, ok bool, path, format string, args ...any) {
	if !ok && len(v.faults) < maxFaults {
		v.faults = append(v.faults, fault.Field{Path: path, Code: code, Message: fmt.Sprintf(format, args...)})
	}
}

// moment keeps a time within what a catalog file can say.
func (v *checker) moment(path string, t time.Time) {
	v.require(t.IsZero() || t.UTC().Year() >= 1970 && t.UTC().Year() <= 9999, path, "must be in a year from 1970 to 9999")
}

func (v *checker) within(path string, n, low, high int64) {
	v.require(n >= low && n <= high, path, "must be from %d to %d, not %d", low, high, n)
}

func (v *checker) amount(path string, a *money.Amount, low int64) {
	if a != nil {
		v.within(path, int64(*a), low, int64(money.Max))
	}
}

func (v *checker) text(path, text string, required bool, limit int) {
	v.require(!required || strings.TrimSpace(text) != "", path, "must not be empty")
	v.require(utf8.RuneCountInString(text) <= limit, path, "must be at most %d characters", limit)
}

func (v *checker) currency(path string, c money.Currency) {
	v.require(c.Known(), path, "%q is not an ISO 4217 currency code in capitals, such as USD", c)
}

func (v *checker) id(path string, kind Kind, id string) {
	problem := CheckID(id)
	v.require(problem == "", path, "%s", problem)
	v.require(problem != "" || !v.seen[ref(kind, id)], path, "%q is listed twice", id)
	v.seen[ref(kind, id)] = true
}

func oneOf[T ~string](v *checker, path string, value T, allowed ...T) {
	v.require(slices.Contains(allowed, value), path, "must be one of %v, not %q", allowed, value)
}

func (v *checker) policy(p Policy) {
	oneOf(v, "policy.downgrade", p.Downgrade, DowngradeAtPeriodEnd, DowngradeNow, DowngradeRefused)
	oneOf(v, "policy.upgrade_credits", p.UpgradeCredits, ProratedCredits, FullCredits)
	v.within("policy.grace_days", int64(p.GraceDays), 0, MaxDays)
}

func (v *checker) defaultPrice() {
	id := v.next.DefaultPrice
	offer, ok := v.next.offers[id]
	if v.require(ok || id == "", "default_price", "there is no price %q", id); ok {
		v.requireAs(DefaultPaid, offer.Price.Amount == 0, "default_price", "%q must stay free while it is the default price", id)
		v.requireAs(DefaultInactive, offer.OnSale(), "default_price", "%q and its plan must stay active while it is the default price", id)
		v.requireAs(DefaultExclusive, !offer.Plan.Exclusive(), "default_price", "%q is the default price, so its plan cannot be exclusive", id)
	}
}

func (v *checker) features(path string, features Features) {
	for _, name := range slices.Sorted(maps.Keys(features)) {
		problem := CheckID(name)
		v.require(problem == "", path+"."+name, "the name %s", problem)
	}
}

func (v *checker) featurePackage(at string, p FeaturePackage) {
	v.id(at+"id", KindFeaturePackage, p.ID)
	v.text(at+"name", p.Name, true, 255)
	v.features(at+"features", p.Features)
	oneOf(v, at+"status", p.Status, Active, Inactive)
}

func (v *checker) creditPackage(at string, p CreditPackage) {
	v.id(at+"id", KindCreditPackage, p.ID)
	v.text(at+"name", p.Name, true, 255)
	v.within(at+"credits", p.Credits, 1, MaxCount)
	v.within(at+"bonus_credits", p.BonusCredits, 0, MaxCount-min(max(p.Credits, 0), MaxCount))
	v.within(at+"renewal_months", int64(p.RenewalMonths), 0, MaxMonths)
	v.within(at+"rollover_max", p.RolloverMax, 0, MaxCount)
	v.require(p.RolloverMax <= 0 || p.RenewalMonths != 0, at+"rollover_max", "needs renewal_months: credits that never refill never expire")
	v.within(at+"low_balance", p.LowBalance, 0, MaxCount)
	v.amount(at+"credit_value", &p.CreditValue, 0)
	oneOf(v, at+"status", p.Status, Active, Inactive)
}

func (v *checker) plan(at string, p Plan) {
	v.id(at+"id", KindPlan, p.ID)
	v.text(at+"name", p.Name, true, 255)
	v.text(at+"description", p.Description, false, 2000)
	if p.Rank != nil {
		v.within(at+"rank", int64(*p.Rank), 0, 1<<31-1)
	}
	oneOf(v, at+"status", p.Status, Active, Inactive)
	for i, account := range p.ExclusiveTo {
		problem := CheckID(account)
		v.require(problem == "", fmt.Sprintf("%sexclusive_to[%d]", at, i), "%s", problem)
	}
	v.features(at+"features", p.Features)
	v.require(p.FeaturePackage == "" || v.next.featurePackages[p.FeaturePackage] != nil, at+"feature_package", "there is no feature package %q", p.FeaturePackage)
	v.require(p.CreditPackage == "" || v.next.creditPackages[p.CreditPackage] != nil, at+"credit_package", "there is no credit package %q", p.CreditPackage)
	v.text(at+"widget.title", p.Widget.Title, false, 255)
	v.text(at+"widget.description", p.Widget.Description, false, 2000)
	v.text(at+"widget.cta", p.Widget.CTA, false, 255)
	for i, feature := range p.Widget.Features {
		v.text(fmt.Sprintf("%swidget.features[%d].text", at, i), feature.Text, false, 2000)
	}
	v.require(len(p.Prices) > 0, at+"prices", "must list at least one price")
	for i, price := range p.Prices {
		v.price(fmt.Sprintf("%sprices[%d].", at, i), p.ID, price)
	}
}

func (v *checker) price(at, plan string, p Price) {
	v.id(at+"id", KindPrice, p.ID)
	v.currency(at+"currency", p.Currency)
	v.amount(at+"amount", &p.Amount, 0)
	v.within(at+"interval_months", int64(p.IntervalMonths), 0, MaxMonths)
	oneOf(v, at+"billing", p.Billing, Recurring, OneTime)
	v.require(p.IntervalMonths != 0 || p.Billing != Recurring, at+"interval_months", "must be at least 1 on a recurring price; a price for life needs billing: one_time")
	v.within(at+"seats", int64(p.Seats), 0, MaxSeats)
	v.amount(at+"seat_amount", p.SeatAmount, 0)
	v.within(at+"trial_days", int64(p.TrialDays), 0, MaxDays)
	v.require(p.TrialDays <= 0 || p.Billing != OneTime, at+"trial_days", "only a recurring price can have a trial")
	v.amount(at+"extra_credits_amount", p.ExtraCreditsAmount, 1)
	oneOf(v, at+"status", p.Status, Active, Inactive)

	old, known := v.old.offers[p.ID]
	if !known {
		return
	}
	v.require(old.Plan.ID == plan, at+"id", "the price %q belongs to the plan %q and cannot move", p.ID, old.Plan.ID)
	fixed := func(field string, was, is any) {
		v.requireAs(fault.Immutable, was == is, at+field, "cannot change from %v to %v; add a price with another id instead", was, is)
	}
	fixed("currency", old.Price.Currency, p.Currency)
	fixed("billing", old.Price.Billing, p.Billing)
	fixed("interval_months", old.Price.IntervalMonths, p.IntervalMonths)
}

func (v *checker) coupon(at string, c Coupon) {
	v.id(at+"code", KindCoupon, c.Code)
	v.text(at+"name", c.Name, false, 255)
	v.require((c.PercentOff != 0) != (c.AmountOff != 0), at+"percent_off", "give either percent_off or amount_off, above zero")
	v.require(c.PercentOff >= 0 && c.PercentOff <= money.Whole, at+"percent_off", "must be at most 100")
	v.amount(at+"amount_off", &c.AmountOff, 0)
	if c.AmountOff != 0 {
		v.currency(at+"currency", c.Currency)
	} else {
		v.require(c.Currency == "", at+"currency", "goes only with amount_off")
	}
	oneOf(v, at+"duration", c.Duration, Once, Repeating, Forever)
	if c.Duration == Repeating {
		v.within(at+"duration_months", int64(c.DurationMonths), 1, MaxMonths)
	} else {
		v.require(c.DurationMonths == 0, at+"duration_months", "goes only with duration: repeating")
	}
	v.require(c.Plans == nil || len(c.Plans) > 0, at+"plans", "must list a plan; leave it out for all plans")
	for i, plan := range c.Plans {
		v.require(v.next.plans[plan] != nil, fmt.Sprintf("%splans[%d]", at, i), "there is no plan %q", plan)
	}
	if c.MaxUses != nil {
		v.within(at+"max_uses", int64(*c.MaxUses), 1, 1<<31-1)
	}
	v.moment(at+"valid_from", c.ValidFrom)
	v.moment(at+"valid_until", c.ValidUntil)
	v.require(c.ValidUntil.IsZero() || c.ValidFrom.Before(c.ValidUntil), at+"valid_until", "must be after valid_from")
	oneOf(v, at+"status", c.Status, Active, Inactive)
}

// retiredPackages refuses a plan on sale whose package is not, whichever of the two the edit touched.
func (v *checker) retiredPackages(file File) {
	place := map[string]string{}
	for i, plan := range file.Plans {
		place[plan.ID] = fmt.Sprintf("plans[%d].", i)
	}
	for _, plan := range v.next.Plans {
		if plan.Status != Active {
			continue
		}
		if p := v.next.featurePackages[plan.FeaturePackage]; p != nil {
			v.requireAs(InUse, p.Status != Inactive, place[plan.ID]+"feature_package", "the feature package %q cannot be retired while the active plan %q uses it", p.ID, plan.ID)
		}
		if p := v.next.creditPackages[plan.CreditPackage]; p != nil {
			v.requireAs(InUse, p.Status != Inactive, place[plan.ID]+"credit_package", "the credit package %q cannot be retired while the active plan %q uses it", p.ID, plan.ID)
		}
	}
}
