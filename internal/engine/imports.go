package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/importer"
	"github.com/regrade/regrade/internal/store"
)

// ImportRequest says how to take in a file.
type ImportRequest struct {
	importer.Options
	DryRun      bool
	SkipInvalid bool
	Payer       billing.Payer // "" leaves it to the file, and then to the default: external
}

// ImportProgress is how far an import has come.
type ImportProgress struct {
	Phase string `json:"phase" enum:"reading,checking,writing"`
	Done  int    `json:"done"`
	Total int    `json:"total" doc:"Rows; 0 while reading"`
}

// importWrites is how many accounts an import writes at once on SQLite. New ids scatter over
// the indexes, so it gains more from a large commit than other work does; a request's write waits behind one.
const importWrites = 256

// importTurn is held by one import at a time, which bounds their memory. No account can have this id.
const importTurn = "\x00import"

// Import takes in the accounts of a file. It checks every row before it writes
// any, and then writes each account by itself, so one that is interrupted is
// finished by running it again. A file that is refused for its rows has both
// an error and a report.
func (e *Engine) Import(ctx context.Context, c Caller, upload *Upload, request ImportRequest, progress func(ImportProgress)) (ImportReport, error) {
	if err := c.Require(Admins); err != nil {
		return ImportReport{}, err
	}
	defer e.changing.take(importTurn)()
	if request.DryRun {
		c.IdempotencyKey = ""
	}
	return once(ctx, e, c, "import", []any{upload.sum, request}, func(c Caller) (ImportReport, error) {
		run := importing{e: e, request: request, caller: c, catalog: e.shared.Load().catalog, partners: map[string]bool{}, progress: paced(progress), linker: e.linker()}
		report, err := run.all(ctx, upload)
		if report.Refused {
			err = fault.BadInput(report.Errors...)
		}
		return report, err
	})
}

// progressEvery is often enough to keep a proxy from giving up on an answer that is made of progress.
const progressEvery = 250 * time.Millisecond

// paced lets through the start of each phase, and then one report at a time.
func paced(progress func(ImportProgress)) func(ImportProgress) {
	var phase string
	var last time.Time
	return func(p ImportProgress) {
		if p.Phase != phase || time.Since(last) >= progressEvery {
			phase, last = p.Phase, time.Now()
			progress(p)
		}
	}
}

// importing is one import under way.
type importing struct {
	e        *Engine
	request  ImportRequest
	caller   Caller
	catalog  *catalog.Catalog
	file     *importer.File
	seen     *importer.Seen
	partners map[string]bool // those that are known to exist
	linker   *linker         // nil without Stripe
	progress func(ImportProgress)
}

func (run *importing) all(ctx context.Context, upload *Upload) (report ImportReport, err error) {
	run.file, err = importer.Open(ctx, io.NewSectionReader(upload.file, 0, upload.size), run.catalog, run.request.Options, func(rows int) {
		if rows%store.MaxByID == 0 {
			run.progress(ImportProgress{"reading", rows, 0})
		}
	})
	if err != nil {
		return report, err
	}
	defer run.file.Close()
	if run.seen, err = importer.NewSeen(run.file.Rows); err != nil {
		return report, err
	}
	defer run.seen.Close()
	if report, err = run.pass(ctx, false); err != nil || run.request.DryRun || report.Refused {
		return report, err
	}
	return run.pass(ctx, true)
}

// pass takes every row through the same decisions, with or without writing.
func (run *importing) pass(ctx context.Context, writes bool) (ImportReport, error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	tally, writers := newTally(run, writes), run.e.background()
	if !run.e.store.Shared() {
		writers.SetLimit(importWrites)
	}
	at := ImportProgress{Phase: "checking", Total: run.file.Rows}
	if writes {
		at.Phase = "writing"
	}
	var batch []*importer.Record
	flush := func() error {
		ids := make([]string, len(batch))
		for i, r := range batch {
			ids[i] = run.e.idOf(run.callerOf(r), r.Known())
		}
		stored, err := run.e.store.AccountsByID(ctx, ids)
		if err != nil {
			return err
		}
		for i, r := range batch {
			account := stored[ids[i]]
			link := run.linker != nil && r.StripeCustomer != "" && (account == nil || account.WantsMethod())
			if !writes || account != nil {
				outcome, err := run.rehearse(r, account, link)
				if !writes || err != nil || outcome.Action == billing.ImportUnchanged && !link {
					if err := tally.add(r, outcome, err); err != nil {
						return err
					}
					continue
				}
			}
			writers.Go(func() error {
				outcome, err := run.write(ctx, r, ids[i], link)
				if err := tally.add(r, outcome, err); err != nil {
					stop(err)
				}
				return nil
			})
		}
		batch = batch[:0]
		return nil
	}
	err := run.file.Each(ctx, func(r *importer.Record, faults []fault.Field) error {
		if at.Done%store.MaxByID == 0 {
			run.progress(at)
		}
		at.Done++
		if taken, err := run.admit(ctx, tally, r, faults); err != nil || !taken {
			return err
		}
		if batch = append(batch, r); len(batch) == store.MaxByID {
			return flush()
		}
		return nil
	})
	if err == nil {
		err = flush()
	}
	_ = writers.Wait() // a writer's failure is the cause of ctx
	if err := cmp.Or(context.Cause(ctx), err); err != nil {
		return ImportReport{}, err
	}
	run.progress(at)
	return tally.report(), nil
}

func (run *importing) callerOf(r *importer.Record) Caller {
	c := run.caller
	c.Partner = r.Partner
	return c
}

// admit makes the checks that need no account, and counts a row that goes no further.
func (run *importing) admit(ctx context.Context, tally *tally, r *importer.Record, faults []fault.Field) (bool, error) {
	switch {
	case r.Aside:
		tally.skip(r, notAccount)
		return false, nil
	case r.Ended:
		tally.skip(r, notRunning)
		return false, nil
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
			tally.skip(r, repeatedRow)
			return false, nil
		default:
			faults = append(faults, run.file.Fault(r, "account", fmt.Sprintf("%q is also on line %d, and an account has one subscription; keep one of the rows", r.Known(), first)))
		}
	}
	if faults != nil {
		tally.reject(r, faults)
	}
	return faults == nil, nil
}

// imported is what came of a row, or would.
type imported struct {
	billing.ImportResult
	hasMethod bool
	link      linkOutcome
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

func (run *importing) write(ctx context.Context, r *importer.Record, id string, link bool) (imported, error) {
	how, found := billing.Importing{Payer: run.request.Payer}, notLookedUp
	if link {
		how.Link, found = run.linker.find(ctx, r.StripeCustomer)
	}
	op := operation[imported]{external: r.Known(), creates: true, suspended: true, partner: r.Partner != "",
		run: func(_ context.Context, w *writing) (imported, error) {
			result, err := w.Import(r.Portable, how)
			return imported{result, w.Method != nil, found}, err
		}}
	outcome, err := write(ctx, run.e, run.callerOf(r), id, op)
	if fault.Is(err, fault.NotFound) {
		err = fault.BadField("account", "is being deleted")
	}
	return outcome, err
}
