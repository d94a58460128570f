package console

func (h handlers) importRoutes() {}
