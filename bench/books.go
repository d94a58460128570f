package main

import (
	"bufio"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
)

const catalog = `
credit_packages:
  - {id: small, name: Small, credits: 100, renewal_months: 1}
  - {id: medium, name: Medium, credits: 1000, renewal_months: 1}
  - {id: large, name: Large, credits: 5000, renewal_months: 1}
plans:
  - {id: basic, name: Basic, rank: 1, features: {api: true}, credit_package: small, prices: [{id: basic, currency: USD, amount: 1000, interval_months: 1}]}
  - {id: pro, name: Pro, rank: 2, features: {api: true}, credit_package: medium, prices: [{id: pro, currency: USD, amount: 4990, interval_months: 1}]}
  - {id: scale, name: Scale, rank: 3, features: {api: true}, credit_package: large, prices: [{id: scale, currency: USD, amount: 19900, interval_months: 1}]}
`

// tiers are the catalog's prices, lowest first.
var tiers = []struct {
	price  string
	amount int64
}{{"basic", 1000}, {"pro", 4990}, {"scale", 19900}}

// book is what the server has acknowledged of one account, or owes it by its clock.
type book struct {
	spent              atomic.Int64
	tier               int
	invoices, invoiced int64
}

// idOf scatters the ids, as real ones are, so that neighbours in the list are not neighbours on disk.
func idOf(n int) string { return fmt.Sprintf("cus_%08x_%d", uint32(n)*2654435761, n) }

// enrol imports accounts on Basic, in a period that starts on the given day.
func (t *trial) enrol(ctx context.Context, n int, start, end string) error {
	file, into := io.Pipe()
	first := t.enrolled
	t.enrolled += n
	go func() {
		out := bufio.NewWriter(into)
		_, _ = fmt.Fprintln(out, "account,name,email,price,period_start,period_end,credits") // Flush reports a failure
		for i := first; i < first+n; i++ {
			_, _ = fmt.Fprintf(out, "%s,Company %d,billing@%[2]d.example,basic,%s,%s,100000000\n", idOf(i), i, start, end)
		}
		into.CloseWithError(out.Flush())
	}()
	return t.call(ctx, http.MethodPost, "/imports", file, nil)
}

// reconcile compares the books with all the spends and invoices that are stored.
func (t *trial) reconcile(ctx context.Context) error {
	stored := make([]book, len(t.books))
	err := t.exported(ctx, "credits", []string{"kind", "amount"}, func(n int, cells []string) error {
		amount, err := strconv.ParseInt(cells[1], 10, 64)
		if cells[0] == "spend" {
			stored[n].spent.Add(-amount)
		}
		return err
	})
	err = errors.Join(err, t.exported(ctx, "invoices", []string{"status", "total"}, func(n int, cells []string) error {
		total, err := strconv.ParseInt(strings.Replace(cells[1], ".", "", 1), 10, 64)
		if stored[n].invoices++; cells[0] == "paid" {
			stored[n].invoiced += total
		}
		return err
	}))
	if err != nil {
		return err
	}
	var spent, invoices int64
	for n := range stored {
		got, want := &stored[n], &t.books[n]
		if got.spent.Load() != want.spent.Load() || got.invoices != want.invoices || got.invoiced != want.invoiced {
			return fmt.Errorf("%s has spent %d and has %d invoices that add up to %d; what was acknowledged comes to %d, %d and %d",
				idOf(n), got.spent.Load(), got.invoices, got.invoiced, want.spent.Load(), want.invoices, want.invoiced)
		}
		spent, invoices = spent+got.spent.Load(), invoices+got.invoices
	}
	fmt.Printf("After a kill and a restart, all %d spends and %d invoices are stored, once each.\n", spent, invoices)
	return nil
}

// exported passes some columns of each row of an export, with the number of its account.
func (t *trial) exported(ctx context.Context, name string, columns []string, row func(n int, cells []string) error) error {
	return t.call(ctx, http.MethodGet, "/exports/"+name, nil, func(body io.Reader) error {
		rows := csv.NewReader(body)
		header, err := rows.Read()
		if err != nil {
			return err
		}
		for cells := make([]string, len(columns)); ; {
			record, err := rows.Read()
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			for i, column := range columns {
				cells[i] = record[slices.Index(header, column)]
			}
			id := record[slices.Index(header, "account")]
			n, err := strconv.Atoi(id[strings.LastIndexByte(id, '_')+1:])
			if err == nil {
				err = row(n, cells)
			}
			if err != nil {
				return err
			}
		}
	})
}
