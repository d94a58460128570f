package engine

import (
	"slices"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
)

// Role is what a key may do.
type Role string

// The roles of a key.
const (
	Admin   Role = "admin"
	App     Role = "app"
	Partner Role = "partner"
	Read    Role = "read"
)

// Roles is who may do something.
type Roles []Role

// Who may do what. A partner is always confined to its own accounts.
var (
	Anyone    = Roles{Admin, App, Partner, Read} // read accounts, ask for quotes and checks
	Managers  = Roles{Admin, App, Partner}       // write accounts
	Operators = Roles{Admin, App, Read}          // read across all accounts
	Auditors  = Roles{Admin, Read}               // read coupons, partners, moves and the audit trail
	Admins    = Roles{Admin}                     // give things away, edit the catalog, partners and keys
)

// Caller is who makes a request.
type Caller struct {
	Key     string // the key's id
	Role    Role
	Partner string
	// IdempotencyKey makes a write safe to repeat. It may be empty.
	IdempotencyKey string

	secret        string
	notOfPartners bool
	seesAll       bool
}

// OwnAccounts confines the operator, too, to the accounts that no partner owns.
func (c Caller) OwnAccounts() Caller {
	c.notOfPartners = c.Partner == ""
	return c
}

// Require is an error unless the caller has one of the roles.
func (c Caller) Require(roles Roles) error { return c.requireFor("This", roles) }

func (c Caller) requireFor(what string, roles Roles) error {
	if slices.Contains(roles, c.Role) {
		return nil
	}
	return fault.New(fault.Forbidden, "forbidden", "%s needs a key with the role %s, and this key's is %s.", what, roles, c.Role)
}

func (r Roles) String() string {
	names := make([]string, len(r))
	for i, role := range r {
		names[i] = string(role)
	}
	return strings.Join(names, " or ")
}

func (c Caller) actor() billing.Actor {
	switch c.Role {
	case Admin, Read:
		return billing.ByAdmin
	case Partner:
		return billing.ByPartner
	default:
		return billing.ByCustomer
	}
}

func (c Caller) sees(a *billing.Account) bool { return a != nil && c.seesOwned(a.Partner, a.Hidden()) }

func (c Caller) seesOwned(partner string, hidden bool) bool {
	if hidden {
		return c.seesHidden()
	}
	return c.seesAll || partner == c.Partner || c.Partner == "" && !c.notOfPartners
}

// NameOf is an account's id as the caller knows it.
func (c Caller) NameOf(a *billing.Account) string {
	if c.Partner != "" {
		return a.ExternalID
	}
	return a.ID
}

// seesHidden reports whether the caller sees accounts that are suspended or erased.
func (c Caller) seesHidden() bool {
	return c.seesAll || !c.notOfPartners && (c.Role == Admin || c.Role == Read)
}

// visitor is whoever follows a link. The link itself is the authority.
var visitor = Caller{Role: App}

// system is the server acting by itself, for time or for a provider.
var system = Caller{Role: App, seesAll: true}
