package api

import (
	"context"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/engine"
)

// CatalogFeaturePackage is a set of features that plans share.
type CatalogFeaturePackage struct {
	catalog.FeaturePackage
	SubscribedFacts
}

var featurePackageShelf = shelf[CatalogFeaturePackage]{
	kind: catalog.KindFeaturePackage, key: "id", readers: engine.Operators,
	id: func(p CatalogFeaturePackage) string { return p.ID },
	ids: func(cat *catalog.Catalog) []string {
		return idsOf(cat.FeaturePackages, func(p catalog.FeaturePackage) string { return p.ID })
	},
	find: func(cat *catalog.Catalog, id string) CatalogFeaturePackage {
		return CatalogFeaturePackage{FeaturePackage: *cat.FeaturePackage(id)}
	},
	describe: func(ctx context.Context, usage engine.Usage, cat *catalog.Catalog, p *CatalogFeaturePackage) error {
		return p.gather(ctx, usage, cat, catalog.KindFeaturePackage, p.ID)
	},
	file: func(_ *catalog.Catalog, p CatalogFeaturePackage) (catalog.File, string, error) {
		return catalog.File{FeaturePackages: []catalog.FeaturePackage{p.FeaturePackage}}, "feature_packages[0].", nil
	},
}

// CatalogCreditPackage is an amount of credits that a plan includes or a partner grants.
type CatalogCreditPackage struct {
	catalog.CreditPackage
	SubscribedFacts
}

var creditPackageShelf = shelf[CatalogCreditPackage]{
	kind: catalog.KindCreditPackage, key: "id", readers: engine.Operators,
	id: func(p CatalogCreditPackage) string { return p.ID },
	ids: func(cat *catalog.Catalog) []string {
		return idsOf(cat.CreditPackages, func(p catalog.CreditPackage) string { return p.ID })
	},
	find: func(cat *catalog.Catalog, id string) CatalogCreditPackage {
		return CatalogCreditPackage{CreditPackage: *cat.CreditPackage(id)}
	},
	describe: func(ctx context.Context, usage engine.Usage, cat *catalog.Catalog, p *CatalogCreditPackage) error {
		return p.gather(ctx, usage, cat, catalog.KindCreditPackage, p.ID)
	},
	file: func(_ *catalog.Catalog, p CatalogCreditPackage) (catalog.File, string, error) {
		return catalog.File{CreditPackages: []catalog.CreditPackage{p.CreditPackage}}, "credit_packages[0].", nil
	},
}
