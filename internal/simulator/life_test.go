package simulator

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/pay"
	"github.com/regrade/regrade/internal/simulator/model"
	"github.com/regrade/regrade/internal/store"
)

var (
	admin = engine.Owner()
	app   = engine.Caller{Role: engine.App}
)

// life is one seed's run, on one database. Its choices rest on the seed and the
// model alone, never on what the engine says, whose ids are random.
type life struct {
	ctx      context.Context
	seed     uint64
	dice     *rand.Rand
	location string
	born     time.Time

	world  *model.World
	store  *store.Store
	engine *engine.Engine
	bank   *bank

	customers []*customer
	customer  *customer // whom the step is about
	step      int
	history   []line
}

// customer is an account in the model, with the engine's ids for its records.
type customer struct {
	*model.Account
	name     string
	view     engine.View // at the last look
	invoices []seenInvoice
	holds    []string
	requests []request
	notices  map[int]notice // by the number of the transfer
}

type seenInvoice struct {
	id   string
	sums model.Sums
}

// line is something that happened to a customer, or with none to all.
type line struct {
	customer *customer
	text     string
}

type failure struct {
	seed uint64
	step int
	text string
}

func (f *failure) Error() string { return fmt.Sprintf("seed %d, step %d, %s", f.seed, f.step, f.text) }

func (f *failure) command(test string) string {
	return fmt.Sprintf("go test ./internal/simulator -run '^%s$' -seed %d -lives 1 -steps %d", test, f.seed, max(f.step, 1))
}

func newLife(ctx context.Context, seed uint64, location string, seen map[string]int) *life {
	l := &life{ctx: ctx, seed: seed, dice: rand.New(rand.NewPCG(seed, 0)), location: location, bank: newBank()}
	// Starting late in January puts anchors on days that February lacks.
	l.born = time.Date(2027+l.dice.IntN(4), time.January, 28+l.dice.IntN(4), 0, 0, l.dice.IntN(86400), 0, time.UTC)
	l.world = &model.World{Now: l.born, Catalog: l.firstCatalog(), Seen: seen}
	return l
}

// play returns a *failure at the first disagreement.
func (l *life) play(steps int) (err error) {
	defer l.stop()
	defer func() {
		if cause := recover(); cause != nil {
			failed, ok := cause.(*failure)
			if !ok {
				panic(fmt.Sprintf("seed %d, step %d: %v", l.seed, l.step, cause))
			}
			err = failed
		}
	}()
	l.start()
	l.must(l.engine.MoveClock(l.ctx, admin, l.born))
	l.applyCatalog()
	l.signUp()
	for l.step < steps {
		l.step++
		if l.chance(20) {
			l.customer = pick(l, l.customers...)
		}
		l.takeStep()
		l.compare(l.customer)
	}
	l.audit()
	return nil
}

func (l *life) start() {
	db, err := store.Open(l.ctx, l.location, store.Options{Serve: true, Mode: store.Sandbox})
	l.must(db, err)
	l.store = db
	l.engine, err = engine.New(l.ctx, db, engine.Config{Providers: []pay.Provider{l.bank}, Log: slog.New(slog.DiscardHandler)})
	l.must(nil, err)
}

func (l *life) stop() {
	if l.engine != nil {
		l.engine.Close()
	}
	if l.store != nil {
		_ = l.store.Close() // a crash has closed it already
	}
	l.engine, l.store = nil, nil
}

func (l *life) note(c *customer, format string, args ...any) {
	who := "all"
	if c != nil {
		who = c.name
	}
	text := fmt.Sprintf("%5d %s %s: %s", l.step, l.world.Now.Format(time.DateTime), who, fmt.Sprintf(format, args...))
	if l.history = append(l.history, line{c, text}); *traceFlag {
		fmt.Println(text)
	}
}

func (l *life) saw(what string) { l.world.Seen[what]++ }

// fail ends the life, with the last steps that concerned the customer.
func (l *life) fail(c *customer, format string, args ...any) {
	const shown = 25
	var last []string
	for _, past := range slices.Backward(l.history) {
		if len(last) < shown && (past.customer == nil || past.customer == c) {
			last = append(last, past.text)
		}
	}
	slices.Reverse(last)
	who := "before any account"
	if c != nil {
		who = "account " + c.name
	}
	panic(&failure{l.seed, l.step, fmt.Sprintf("%s: %s\nits last steps:\n%s", who, fmt.Sprintf(format, args...), strings.Join(last, "\n"))})
}

func (l *life) must(_ any, err error) {
	if err != nil {
		l.fail(l.customer, "%v", err)
	}
}

func (l *life) chance(percent int) bool { return l.dice.IntN(100) < percent }

// upTo is a number from 1 to n.
func (l *life) upTo(n int64) int64 { return 1 + l.dice.Int64N(max(n, 1)) }

// within is a whole number of seconds, from one to the limit.
func (l *life) within(limit time.Duration) time.Duration {
	return time.Duration(l.upTo(int64(limit/time.Second))) * time.Second
}

// recent is the index of one of the last few of n things.
func (l *life) recent(n, few int) int { return n - 1 - l.dice.IntN(min(n, few)) }

func pick[T any](l *life, among ...T) T { return among[l.dice.IntN(len(among))] }
