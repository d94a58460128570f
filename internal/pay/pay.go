// Package pay is the interface to whoever collects the money. A provider moves
// amounts; it knows nothing of plans, periods or invoices, and decides nothing:
// it reports, and billing compares the report with what was stored.
//
// Amounts here are in Regrade's minor units. Each adapter converts to and from its own.
package pay

import (
	"context"
	"errors"

	"github.com/regrade/regrade/internal/billing"
)

// Order is an attempt as it is stored, with what a provider needs beside it.
type Order struct {
	billing.Attempt
	// Description names what is bought. It is the same every time that an attempt is passed.
	Description string
	// Repeat says that the provider may have had this charge or refund before,
	// however long ago. The adapter must then find out what became of it, since
	// the provider may have forgotten the idempotency key.
	Repeat bool
}

// Provider charges and refunds.
//
// An error always means that the outcome is unknown, and the call is repeated
// until it is known. A refusal that is sure to have moved no money is a report
// of a decline, or a refund that has failed. No error may hold a secret.
//
// A report's Attempt, Currency and Amount are read back from the provider
// wherever it has them. The report on money that has arrived lists all its refunds and disputes.
type Provider interface {
	billing.Collector
	// Charge takes the money: from the saved method that the order's Token names,
	// or by capturing a Session that was reported as approved. An adapter that
	// could not find its charge again may first make only the order, and report that
	// as approved; Charge is then called again, with the Session stored.
	Charge(ctx context.Context, order Order) (billing.Report, error)
	// Refund gives back part of a paid order, under the refund's ID.
	Refund(ctx context.Context, order Order, refund billing.Refund) (billing.Refund, error)
}

// Gateway is a provider with pages of its own, and records that can be read: any but the sandbox.
type Gateway interface {
	Provider
	Traits() Traits
	// Start makes the page on which the payer pays the order, or with an amount of
	// zero only saves a method. The report has its Session and URL.
	Start(ctx context.Context, order Order, page Page) (billing.Report, error)
	// Read reports how an order stands, and moves no money. A charge of which the provider knows nothing is untried.
	Read(ctx context.Context, order Order) (billing.Report, error)
	// Close is Read for an order that is no longer wanted. It ends the page if it
	// can, and reports as abandoned what is neither paid, declined nor under way.
	Close(ctx context.Context, order Order) (billing.Report, error)
	// Notice checks a webhook and names the attempts that it concerns, which may
	// be none. Nothing else in it is believed. One that fails the check is ErrForged.
	Notice(ctx context.Context, notice Notice) (attempts []string, err error)
}

// Traits are the facts about a gateway that do not depend on an order.
type Traits struct {
	Title         string // as payers know it
	Live          bool   // its keys move real money
	Saves         bool   // it can save a method and charge that later
	NeedsReferrer bool   // its page checks which site the payer came from
}

// Page is how a payer's visit to a provider goes.
type Page struct {
	ReturnURL string // where the payer is sent afterwards, paid or not
	Email     string // may be empty
	Save      bool   // save the method for later charges, if the gateway can
}

// Notice is a webhook as it arrived.
type Notice struct {
	Header func(name string) string
	Body   []byte
}

// ErrForged refuses a notice whose signature is wrong or stale, or cannot be checked for want of a secret.
var ErrForged = errors.New("the notice is not signed by the provider")

// Linker is a gateway that can find a method which another system saved there.
type Linker interface {
	// SavedMethod is what the provider's customer would be charged by, or nil if there is none or no such customer.
	SavedMethod(ctx context.Context, customer string) (*billing.Method, error)
}
