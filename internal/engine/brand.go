package engine

import (
	"cmp"
	"net/url"

	"github.com/regrade/regrade/internal/catalog"
)

// Brand is how the pages look. Without a name of its own it takes the seller's.
func (e *Engine) Brand() catalog.Brand {
	c := e.shared.Load().catalog
	brand := c.Brand
	brand.Name = cmp.Or(brand.Name, c.Seller.Name)
	return brand
}

// Home is where customers reach the server. It has a path if a proxy serves it under one.
func (e *Engine) Home() url.URL {
	home, err := url.Parse(e.config.PublicURL)
	if err != nil {
		return url.URL{}
	}
	return *home
}
