package catalog

// Kind says in words which of the three sorts a feature is, and is "" for the zero Feature.
func (f Feature) Kind() string {
	switch f.value.(type) {
	case bool:
		return "true or false"
	case int64:
		return "a whole number"
	case []string:
		return "a list of names"
	default:
		return ""
	}
}

// FeatureKind is the Kind that every plan naming a feature gives it, or "" if none does or they differ.
func (c *Catalog) FeatureKind(name string) (kind string) {
	for _, features := range c.features {
		if is := features[name].Kind(); is != "" && kind != "" && is != kind {
			return ""
		} else if is != "" {
			kind = is
		}
	}
	return kind
}
