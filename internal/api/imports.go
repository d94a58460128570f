package api

func (h handlers) importRoutes() {}
