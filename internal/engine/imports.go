package engine

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/regrade/regrade/internal/billing"
	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/importer"
)

// ImportRequest says how to take in a file.
type ImportRequest struct {
	importer.Options
	DryRun      bool          `json:"dry_run,omitempty"`
	SkipInvalid bool          `json:"skip_invalid,omitempty"`
	Payer       billing.Payer `json:"payer,omitempty"` // "" leaves it to the file, and then to the default: external
}

// ImportProgress is how far an import has come.
type ImportProgress struct {
	Phase string `json:"phase" enum:"reading,checking,writing"`
	Done  int    `json:"done"`
	Total int    `json:"total" doc:"Rows; 0 while reading"`
}

// importWrites is how many accounts an import writes at once on SQLite. Tags and emails scatter over
// their indexes, so it gains more from a large commit than other work does; a request's write waits behind one.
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
	queue    *importer.Sorted
	planned  *tally          // what the check foresees
	done     *tally          // what came of it
	partners map[string]bool // those that are known to exist
	linker   *linker         // nil without Stripe
	progress func(ImportProgress)
}

func (run *importing) all(ctx context.Context, upload *Upload) (report ImportReport, err error) {
	run.file, err = importer.Open(ctx, io.NewSectionReader(upload.file, 0, upload.size), run.catalog, run.request.Options, func(rows int) {
		run.progress(ImportProgress{"reading", rows, 0})
	})
	if err != nil {
		return report, err
	}
	defer run.file.Close()
	if run.seen, err = importer.NewSeen(run.file.Rows); err != nil {
		return report, err
	}
	defer run.seen.Close()
	if run.queue, err = importer.NewSorted(); err != nil {
		return report, err
	}
	defer run.queue.Close()
	run.planned, run.done = newTally(run, false), newTally(run, true)
	if err := run.check(ctx); err != nil {
		return report, err
	}
	if report = run.planned.report(); run.request.DryRun || report.Refused {
		return report, nil
	}
	if err := run.writeAll(ctx); err != nil {
		return ImportReport{}, err
	}
	return run.done.report(), nil
}

func (run *importing) links(r *importer.Record) bool {
	return run.linker != nil && r.StripeCustomer != ""
}

// writeAll decides on each queued row again, under its account's lock.
func (run *importing) writeAll(ctx context.Context) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	at, writers := ImportProgress{Phase: "writing", Total: run.queue.Len}, run.e.background()
	if !run.e.store.Shared() {
		writers.SetLimit(importWrites)
	}
	err := run.queue.Each(func(id string, r *importer.Record) error {
		run.progress(at)
		at.Done++
		writers.Go(func() error {
			outcome, err := run.write(ctx, r, id)
			if err := run.done.add(r, outcome, err); err != nil {
				stop(err)
			}
			return nil
		})
		return ctx.Err()
	})
	_ = writers.Wait() // a writer's failure is the cause of ctx
	return cmp.Or(context.Cause(ctx), err)
}

func (run *importing) callerOf(r *importer.Record) Caller {
	c := run.caller
	c.Partner = r.Partner
	return c
}

// imported is what came of a row, or would.
type imported struct {
	billing.ImportResult
	hasMethod bool
	link      linkOutcome
}

func (run *importing) write(ctx context.Context, r *importer.Record, id string) (imported, error) {
	how, found := billing.Importing{Payer: run.request.Payer}, notLookedUp
	if run.links(r) {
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
