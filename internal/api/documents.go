package api

func (h handlers) documentRoutes() {}
