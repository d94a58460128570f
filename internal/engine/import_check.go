package engine

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/store"
)

// check decides on every row without writing, and queues those that need a write.
func (run *importing) check(ctx context.Context) error {
	at := ImportProgress{Phase: "checking", Total: run.file.Rows}
	var batch []*importer.Record
	err := run.file.Each(ctx, func(r *importer.Record, faults []fault.Field) error {
		run.progress(at)
		at.Done++
		if taken, err := run.admit(ctx, r, faults); err != nil || !taken {
			return err
		}
		if batch = append(batch, r); len(batch) < store.MaxByID {
			return nil
		}
		err := run.checkAccounts(ctx, batch)
		batch = batch[:0]
		return err
	})
	if err != nil {
		return err
	}
	return run.checkAccounts(ctx, batch)
}

func (run *importing) checkAccounts(ctx context.Context, batch []*importer.Record) error {
	ids := make([]string, len(batch))
	for i, r := range batch {
		ids[i] = run.e.idOf(run.callerOf(r), r.Known())
	}
	stored, err := run.e.store.AccountsByID(ctx, ids)
	for i := 0; i < len(batch) && err == nil; i++ {
		r, account := batch[i], stored[ids[i]]
		if account != nil && !account.WantsMethod() {
			r.StripeCustomer = ""
		}
		link := run.links(r)
		outcome, cause := run.rehearse(r, account, link)
		switch err = run.planned.add(r, outcome, cause); {
		case err != nil || run.request.DryRun:
		case cause != nil || outcome.Action == billing.ImportUnchanged && !link:
			err = run.done.add(r, outcome, cause)
		default:
			err = run.queue.Add(ids[i], r)
		}
	}
	return err
}

// admit makes the checks that come before the rules, and counts a row that goes no further.
func (run *importing) admit(ctx context.Context, r *importer.Record, faults []fault.Field) (bool, error) {
	switch {
	case r.Aside:
		run.skip(r, notAccount)
		return false, nil
	case r.Ended:
		a, err := run.e.store.Account(ctx, r.Account)
		if err == nil && a.Subscription.Collectable() && a.Subscription.Renews() {
			run.skip(r, endedThere)
		} else if err == nil || errors.Is(err, store.ErrNotFound) {
			run.skip(r, notRunning)
			err = nil
		}
		return false, err
	}
	if invalid, ok := errors.AsType[*fault.Error](checkProfile(r.Profile())); ok {
		for _, field := range invalid.Fields {
			faults = append(faults, run.file.Fault(r, field.Path, field.Message))
		}
	}
	if r.Partner == "" && generatedID.MatchString(r.Account) {
		faults = append(faults, run.file.Fault(r, "account", "has the form of the ids that are generated for partners' accounts; give its partner and external_id"))
	}
	if r.Partner != "" && !run.partners[r.Partner] {
		if _, err := run.e.store.Partner(ctx, r.Partner); errors.Is(err, store.ErrNotFound) {
			faults = append(faults, run.file.Fault(r, "partner", fmt.Sprintf("there is no partner %q; create it first", r.Partner)))
		} else if run.partners[r.Partner] = err == nil; err != nil {
			return false, err
		}
	}
	if r.Known() != "" {
		first, same, err := run.seen.First(r)
		switch {
		case err != nil:
			return false, err
		case first == r.Line:
		case same && faults == nil:
			run.skip(r, repeatedRow)
			return false, nil
		default:
			faults = append(faults, run.file.Fault(r, "account", fmt.Sprintf("%q is also on line %d, and an account has one subscription; keep one of the rows", r.Known(), first)))
		}
	}
	if faults != nil {
		run.planned.reject(r, faults)
		run.done.reject(r, faults)
	}
	return faults == nil, nil
}

func (run *importing) skip(r *importer.Record, why billing.Remark) {
	run.planned.skip(r, why)
	run.done.skip(r, why)
}

// rehearse decides on a copy of an account, or on none, and saves nothing.
func (run *importing) rehearse(r *importer.Record, a *billing.Account, link bool) (imported, error) {
	if a == nil {
		a = &billing.Account{Partner: r.Partner, Tag: strings.Repeat("A", billing.TagLength)}
	}
	book := billing.Open(a, run.e.env(run.catalog, a), run.e.Now(), "")
	book.Effects = billing.Effects{} // what time did is not the import's doing
	result, err := book.Import(r.Portable, billing.Importing{Payer: run.request.Payer})
	outcome := imported{ImportResult: result, hasMethod: book.Method != nil}
	if link {
		outcome.link = linkPlanned
	}
	return outcome, err
}
