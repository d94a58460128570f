package catalog

import "slices"

// PlansUnder lists the plans that an edit to a thing reaches: the plan itself, or those that use a package.
func (c *Catalog) PlansUnder(kind Kind, id string) (plans []*Plan) {
	if plan := c.plans[id]; kind == KindPlan && plan != nil {
		return []*Plan{plan}
	}
	for i, plan := range c.Plans {
		if kind == KindFeaturePackage && plan.FeaturePackage == id || kind == KindCreditPackage && plan.CreditPackage == id {
			plans = append(plans, &c.Plans[i])
		}
	}
	return plans
}

// PricesUnder lists the prices whose subscribers an edit to a thing concerns.
func (c *Catalog) PricesUnder(kind Kind, id string) (prices []string) {
	if kind == KindPrice {
		return []string{id}
	}
	for _, plan := range c.PlansUnder(kind, id) {
		for _, price := range plan.Prices {
			prices = append(prices, price.ID)
		}
	}
	return prices
}

// Excerpt is the listed plans and credit packages with the packages that those
// plans use. It does not say which accounts an exclusive plan is for.
func (c *Catalog) Excerpt(plans, creditPackages []string) File {
	file := File{Plans: []Plan{}}
	var featurePackages []string
	creditPackages = slices.Clone(creditPackages)
	for _, plan := range c.Plans {
		if slices.Contains(plans, plan.ID) {
			plan.ExclusiveTo = plan.ExclusiveTo[:0]
			file.Plans = append(file.Plans, plan)
			featurePackages, creditPackages = append(featurePackages, plan.FeaturePackage), append(creditPackages, plan.CreditPackage)
		}
	}
	file.FeaturePackages, file.CreditPackages = only(c.FeaturePackages, featurePackages), only(c.CreditPackages, creditPackages)
	return file
}

func only[T keyed](items []T, keys []string) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !slices.Contains(keys, item.key()) })
}
