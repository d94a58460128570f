package catalog

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
)

// Action is what an edit did to one thing.
type Action string

// The actions of an edit.
const (
	Added   Action = "added"
	Changed Action = "changed"
	Retired Action = "retired"
	Deleted Action = "deleted"
)

// Difference is one thing that an edit touches.
type Difference struct {
	Kind   Kind              `json:"kind"`
	ID     string            `json:"id"`
	Action Action            `json:"action"`
	Fields []FieldDifference `json:"fields,omitempty"`
}

// FieldDifference is a field's value before and after, null where it is not set.
type FieldDifference struct {
	Field string          `json:"field"`
	From  json.RawMessage `json:"from"`
	To    json.RawMessage `json:"to"`
}

func diff(old, next *Catalog) []Difference {
	var differences []Difference
	note := func(kind Kind, id string, before, after any, isNew bool) {
		d := Difference{Kind: kind, ID: id, Action: Added}
		if !isNew {
			if d.Action, d.Fields = Changed, changedFields(before, after); len(d.Fields) == 0 {
				return
			}
		}
		if slices.ContainsFunc(d.Fields, func(f FieldDifference) bool { return f.Field == "status" && string(f.To) == `"inactive"` }) {
			d.Action = Retired
		}
		differences = append(differences, d)
	}
	note(KindSetting, "default_price", map[string]string{"price": old.DefaultPrice}, map[string]string{"price": next.DefaultPrice}, false)
	note(KindSetting, "policy", old.Policy, next.Policy, false)
	note(KindSetting, "seller", old.Seller, next.Seller, false)
	note(KindSetting, "tax", old.Tax, next.Tax, false)
	note(KindSetting, "brand", old.Brand.outline(), next.Brand.outline(), false)
	for _, p := range next.FeaturePackages {
		note(KindFeaturePackage, p.ID, old.featurePackages[p.ID], p, old.featurePackages[p.ID] == nil)
	}
	for _, p := range next.CreditPackages {
		note(KindCreditPackage, p.ID, old.creditPackages[p.ID], p, old.creditPackages[p.ID] == nil)
	}
	for i := range next.Plans {
		plan := &next.Plans[i]
		before := old.plans[plan.ID]
		note(KindPlan, plan.ID, outline(before, plan), outline(plan, before), before == nil)
		for _, price := range plan.Prices {
			offer, known := old.offers[price.ID]
			note(KindPrice, price.ID, offer.Price, price, !known)
		}
	}
	for _, c := range next.Coupons {
		note(KindCoupon, c.Code, old.coupons[c.key()], c, old.coupons[c.key()] == nil)
	}
	return differences
}

// outline is a plan whose prices, which are compared one by one, are reduced
// to the order of those that the other version also has.
func outline(plan, other *Plan) any {
	if plan == nil || other == nil {
		return nil
	}
	shared, order := byKey(other.Prices), []string{}
	for _, price := range plan.Prices {
		if shared[price.ID] != nil && shared[price.ID].Status == Active && price.Status == Active {
			order = append(order, price.ID)
		}
	}
	return struct {
		*Plan
		Prices []string `json:"prices"`
	}{plan, order}
}

func changedFields(before, after any) []FieldDifference {
	from, to := map[string]json.RawMessage{}, map[string]json.RawMessage{}
	flatten("", encode(before), from)
	flatten("", encode(after), to)
	names := maps.Clone(from)
	maps.Copy(names, to)
	var fields []FieldDifference
	for _, name := range slices.Sorted(maps.Keys(names)) {
		if !bytes.Equal(from[name], to[name]) {
			fields = append(fields, FieldDifference{name, from[name], to[name]})
		}
	}
	return fields
}

// flatten names the fields of nested objects by their path, such as features.sso.
func flatten(prefix string, object []byte, into map[string]json.RawMessage) {
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(object, &fields); err != nil {
		panic(err)
	}
	for name, value := range fields {
		if value[0] == '{' {
			flatten(prefix+name+".", value, into)
		} else {
			into[prefix+name] = value
		}
	}
}

// encode cannot fail: nothing in a checked catalog is beyond JSON.
func encode(v any) []byte {
	data, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return data
}
