package billing

import (
	"fmt"
	"slices"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/money"
)

// maxPacks is the most packs of extra credits that one change buys.
const maxPacks = 10_000

// Pack is credits that come with a change, and never expire.
type Pack struct {
	Package string `json:"package"`
	Credits int64  `json:"credits"`
	Bought  bool   `json:"bought,omitempty"` // as extra packs, not granted by a reseller

	line Line // what it costs, while the change is being decided
}

// checkPacks keeps buying credits a change of its own, which leaves the subscription as it is.
func (r Request) checkPacks() error {
	switch {
	case r.ExtraCreditPacks < 0 || r.ExtraCreditPacks > maxPacks:
		return fault.BadField("extra_credit_packs", "must be from 1 to %d", maxPacks)
	case r.ExtraCreditPacks > 0 && r.Ask != Ask{ExtraCreditPacks: r.ExtraCreditPacks}:
		return fault.BadField("extra_credit_packs", "cannot go with price, seats, coupon, when, trial or extend; make them two requests")
	}
	return nil
}

// choosePack settles which credits, if any, come with the change.
func (d *decision) choosePack() (err error) {
	field := "extra_credit_packs"
	if d.Request.ExtraCreditPacks > 0 {
		err = d.buyPacks()
	} else if d.Request.CreditPackage != "" {
		field, err = "credit_package", d.bundlePackage()
	}
	if err == nil && d.Pack != nil && d.Pack.Credits > catalog.MaxCount-d.account.Credits.owned() {
		err = money.ErrOverflow
	}
	if err != nil {
		return fault.BadField(field, "%v", err)
	}
	return nil
}

// buyPacks sells at today's amount: packs are a new purchase, whatever terms the subscription was bought on.
func (d *decision) buyPacks() error {
	packs, pack, each := int64(d.Request.ExtraCreditPacks), d.env.Catalog.PlanCredits(d.offer.Plan.ID), d.offer.Price.ExtraCreditsAmount
	switch {
	case pack == nil || each == nil || !d.offer.Plan.ExtraCreditsEnabled:
		d.blockf(PacksNotAvailable, "%q sells no extra credits. Change to a price that does.", d.offer.Price.ID)
		return nil
	case d.current.Unpaid != nil:
		d.blockf(PacksNotAvailable, "Extra credits cannot be bought while a renewal is unpaid. Pay the open invoice first.")
		return nil
	case pack.Credits > catalog.MaxCount/packs:
		return money.ErrOverflow
	}
	amount, err := each.Times(packs)
	d.Pack = &Pack{Package: pack.ID, Credits: packs * pack.Credits, Bought: true,
		line: Line{Kind: Charge, Description: fmt.Sprintf("%d extra credits", packs*pack.Credits), Amount: amount}}
	return err
}

// bundlePackage grants a package at most once a period, so that a retry is harmless. Only a partner pays for it.
func (d *decision) bundlePackage() (err error) {
	id := d.Request.CreditPackage
	pack := d.env.Catalog.CreditPackage(id)
	if pack == nil {
		pack = d.env.Catalog.CreditPackageByUUID(id)
	}
	if pack == nil || pack.Status != catalog.Active || d.Request.Actor == ByPartner && !slices.Contains(d.env.Partner.CreditPackages, pack.ID) {
		d.blockf(PackageNotAvailable, "The credit package %q is unknown or not open to this key. Choose one that is.", id)
		return nil
	}
	if d.Effect != restarts && d.Effect != tries && slices.Contains(d.current.Packages, pack.ID) {
		return nil
	}
	d.Pack = &Pack{Package: pack.ID, Credits: pack.Allowance(), line: Line{Kind: Charge, Description: pack.Name}}
	if d.Request.Actor == ByPartner {
		d.Pack.line.Amount, err = pack.CreditValue.Times(pack.Credits)
	}
	return err
}

func (b *Book) grantPack(pack *Pack) {
	if pack.Bought {
		b.Revision++ // its quote is used up
	} else {
		b.Subscription.Packages = append(slices.Clone(b.Subscription.Packages), pack.Package)
	}
	b.addLot(pack.Credits, time.Time{}, "Credit package "+pack.Package)
}
