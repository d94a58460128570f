package api

func (h handlers) revenueRoutes() {}
