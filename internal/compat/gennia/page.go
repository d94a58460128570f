package gennia

// Paging is the query of every list.
type Paging struct {
	Page  int `query:"page" minimum:"1" maximum:"2147483647" default:"1"`
	Limit int `query:"limit" minimum:"1" maximum:"100" default:"20"`
}

// Page is part of a list, newest first.
type Page[T any] struct {
	Items      []T `json:"items"`
	Page       int `json:"page"`
	Limit      int `json:"limit"`
	Total      int `json:"total"`
	TotalPages int `json:"totalPages"`
}

// pageOf takes one of the catalog's lists, which run oldest first. Only the items on the page go through view.
func pageOf[T, V any](p Paging, all []T, keep func(*T) bool, view func(*T) (V, error)) (Page[V], error) {
	page := Page[V]{Items: []V{}, Page: p.Page, Limit: p.Limit}
	for i := len(all) - 1; i >= 0; i-- {
		if !keep(&all[i]) {
			continue
		}
		if page.Total/p.Limit == p.Page-1 {
			item, err := view(&all[i])
			if err != nil {
				return page, err
			}
			page.Items = append(page.Items, item)
		}
		page.Total++
	}
	page.TotalPages = (page.Total + p.Limit - 1) / p.Limit
	return page, nil
}
