package billing

import (
	"maps"

	"github.com/regrade/regrade/internal/catalog"
)

// Flags is the account's value of every feature, with those that only other plans name turned off.
func (a *Account) Flags(c *catalog.Catalog) catalog.Features {
	flags := catalog.Features{}
	maps.Copy(flags, a.Features(c))
	for i := range c.Plans {
		for name, value := range c.Features(c.Plans[i].ID) {
			if _, known := flags[name]; !known {
				flags[name] = turnedOff(value)
			}
		}
	}
	return flags
}

// Off is the value that allows nothing of a feature: false, 0 or an empty list, going by the first plan to name it.
func Off(c *catalog.Catalog, feature string) catalog.Feature {
	for i := range c.Plans {
		if value, named := c.Features(c.Plans[i].ID)[feature]; named {
			return turnedOff(value)
		}
	}
	return catalog.Switch(false)
}

func turnedOff(feature catalog.Feature) catalog.Feature {
	switch feature.Value().(type) {
	case int64:
		return catalog.Limit(0)
	case []string:
		return catalog.List()
	default:
		return catalog.Switch(false)
	}
}
