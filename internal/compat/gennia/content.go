package gennia

import (
	"maps"

	"github.com/google/uuid"

	"github.com/regrade/regrade/internal/catalog"
)

// The list features that hold a plan's content.
const (
	agentsFeature = "agents"
	pagesFeature  = "pages"
	linksFeature  = "external_links"
)

// Content is what a plan includes. Regrade keeps the ids and does not know what they stand for.
type Content struct {
	Agents                []Agent   `json:"agents,omitempty"`
	Pages                 []string  `json:"pages,omitempty" enum:"home,dashboard,agents,workflows,history,inbox,users,settings"`
	ExternalLinkPublicIDs []string  `json:"externalLinkPublicIds,omitempty" format:"uuid"`
	SectionOrdering       []Section `json:"sectionOrdering,omitempty"`
}

// Agent is one of a plan's agents.
type Agent struct {
	AgentPublicID string `json:"agentPublicId" format:"uuid"`
}

// Section places one part of the product's navigation.
type Section struct {
	Section      string `json:"section,omitempty" enum:"chat,support"`
	DisplayOrder int    `json:"displayOrder" format:"int32" minimum:"-2147483648" maximum:"2147483647"`
}

// packageFor is the plan's feature package with this content. One that other
// plans share is copied, not edited. Features that are no part of content are kept.
func (c Content) packageFor(cat *catalog.Catalog, plan *catalog.Plan) catalog.FeaturePackage {
	pack := catalog.FeaturePackage{ID: uuid.NewString(), Name: plan.Name, Features: catalog.Features{}, Status: catalog.Active}
	if old := cat.FeaturePackage(plan.FeaturePackage); old != nil {
		maps.Copy(pack.Features, old.Features)
		if len(cat.PlansUnder(catalog.KindFeaturePackage, old.ID)) == 1 {
			pack.ID, pack.Name = old.ID, old.Name
		}
	}
	agents := make([]string, len(c.Agents))
	for i, agent := range c.Agents {
		agents[i] = agent.AgentPublicID
	}
	pack.Features[agentsFeature] = catalog.List(distinct(agents)...)
	pack.Features[pagesFeature] = catalog.List(distinct(c.Pages)...)
	pack.Features[linksFeature] = catalog.List(distinct(c.ExternalLinkPublicIDs)...)
	for _, section := range c.SectionOrdering {
		pack.Sections = append(pack.Sections, catalog.Section{Name: section.Section, Order: section.DisplayOrder})
	}
	return pack
}

// distinct keeps the first of each name, with a UUID in its canonical form.
func distinct(names []string) (kept []string) {
	seen := map[string]bool{}
	for _, name := range names {
		if name = canonical(name); !seen[name] {
			kept, seen[name] = append(kept, name), true
		}
	}
	return kept
}
