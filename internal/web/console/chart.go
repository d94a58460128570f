package console

import (
	"fmt"
	"strings"
	"time"

	"github.com/regrade/regrade/internal/engine"
	"github.com/regrade/regrade/internal/money"
)

// span is a distance across a chart, in hundredths of a percent.
type span int64

const across span = 10_000

func (s span) String() string { return fmt.Sprintf("%d.%02d%%", s/100, s%100) }

// chart is the geometry of a chart with a column for each month. Heights are in pixels, down from the top.
type chart struct {
	Title    string
	Currency money.Currency // "" if it shows counts
	Height   int64
	Ticks    []tick // from the top
	Columns  []column
	Curve    string // the points of a line, in spans and pixels

	low, high money.Amount
}

type tick struct {
	Value money.Amount
	Y     int64
}

type column struct {
	Month             time.Time
	Labelled, Minor   bool // a minor label is left out on a phone
	Left, Width, Mid  span
	BarLeft, BarWidth span
	Bars              []bar
	Value             money.Amount // of the line, or of the bars together
	Y                 int64        // where that is written
}

type bar struct {
	Class     string
	Y, Height int64
}

// part is one of the amounts that are stacked in a column.
type part struct {
	class string
	value money.Amount
}

// newChart lays out the months, and a scale in round steps that reaches from low to high.
func newChart(title string, currency money.Currency, months []engine.RevenueMonth, height int64, low, high money.Amount) *chart {
	step := roundStep((high - low + 3) / 4)
	if unit, err := currency.Parse("1"); err == nil {
		step = max(step, unit)
	}
	c := &chart{Title: title, Currency: currency, Height: height, low: (low - step + 1) / step * step, high: (high + step - 1) / step * step}
	if c.high == c.low {
		c.high += step
	}
	for value := c.high; value >= c.low; value -= step {
		c.Ticks = append(c.Ticks, tick{value, c.y(value)})
	}
	width, stride := across/span(len(months)), (len(months)+11)/12
	for i, m := range months {
		left, fromEnd := across*span(i)/span(len(months)), len(months)-1-i
		c.Columns = append(c.Columns, column{Month: monthStart(m), Labelled: fromEnd%stride == 0, Minor: len(months) > 6 && fromEnd%(2*stride) != 0,
			Left: left, Width: width, Mid: left + width/2, BarLeft: left + width/4, BarWidth: width / 2})
	}
	return c
}

// roundStep is the first of 1, 2, 5, 10, 20… that is at least so large.
func roundStep(least money.Amount) money.Amount {
	for power := money.Amount(1); ; power *= 10 {
		for _, step := range []money.Amount{power, 2 * power, 5 * power} {
			if step >= least {
				return step
			}
		}
	}
}

func (c *chart) y(value money.Amount) int64 {
	return int64(money.Amount(c.Height).Share(int64(c.high-value), int64(c.high-c.low)))
}

// lineChart draws the revenue at the close of each month.
func lineChart(title string, currency money.Currency, months []engine.RevenueMonth) *chart {
	var low, high money.Amount
	for _, m := range months {
		low, high = min(low, m.Closing), max(high, m.Closing)
	}
	c := newChart(title, currency, months, 216, low, high)
	points := make([]string, len(months))
	for i, m := range months {
		col := &c.Columns[i]
		col.Value, col.Y = m.Closing, c.y(m.Closing)
		points[i] = fmt.Sprintf("%d,%d", col.Mid, col.Y)
	}
	c.Curve = strings.Join(points, " ")
	return c
}

// Area is the outline of what lies under the line.
func (c *chart) Area() string {
	return fmt.Sprintf("%d,%d %s %d,%[2]d", c.Columns[0].Mid, c.y(0), c.Curve, c.Columns[len(c.Columns)-1].Mid)
}

// barChart stacks each month's parts: those above zero upwards, and the others downwards.
func barChart(title string, currency money.Currency, months []engine.RevenueMonth, height int64, parts func(engine.RevenueMonth) []part) *chart {
	var low, high money.Amount
	for _, m := range months {
		var down, up money.Amount
		for _, p := range parts(m) {
			down, up = down+min(p.value, 0), up+max(p.value, 0)
		}
		low, high = min(low, down), max(high, up)
	}
	c := newChart(title, currency, months, height, low, high)
	for i, m := range months {
		col := &c.Columns[i]
		var down, up money.Amount
		for _, p := range parts(m) {
			top, bottom := up+p.value, up
			if p.value < 0 {
				top, bottom = down, down+p.value
			}
			if down, up = min(down, bottom), max(up, top); p.value != 0 {
				col.Bars = append(col.Bars, bar{p.class, c.y(top), max(c.y(bottom)-c.y(top), 1)})
			}
		}
		col.Value, col.Y = up+down, c.y(up)
	}
	return c
}

func monthStart(m engine.RevenueMonth) time.Time {
	start, _ := time.Parse("2006-01", m.Month) // the engine wrote it so
	return start
}
