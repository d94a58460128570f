package store

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"time"

	quickjson "github.com/go-json-experiment/json/v1"
)

// Range asks for the next Limit records, newest first, from before a position that a Page gave.
type Range struct {
	Before int64 // 0 starts at the newest
	Limit  int
}

// Page is part of a list.
type Page[T any] struct {
	Items []T
	Next  int64 // the Before of the next page, or 0 after the last
}

func (r Range) before() int64 {
	if r.Before == 0 {
		return math.MaxInt64
	}
	return r.Before
}

// one scans the only row of a result.
func (r Reader) one(ctx context.Context, s statement, into ...any) error {
	found := false
	err := r.conn.query(ctx, s, func(row scanner) error {
		found = true
		return row.Scan(into...)
	})
	if err == nil && !found {
		return ErrNotFound
	}
	return err
}

// count says how many rows a statement returns.
func (r Reader) count(ctx context.Context, s statement) (n int, err error) {
	err = r.conn.query(ctx, s, func(scanner) error {
		n++
		return nil
	})
	return n, err
}

// document reads the one document that a query selects.
func document[T any](ctx context.Context, r Reader, s statement) (value T, err error) {
	var text []byte
	if err := r.one(ctx, s, &text); err != nil {
		return value, err
	}
	err = decode(text, &value)
	return value, err
}

// page runs a query that ends in a WHERE clause, and whose first column is the position named by order.
func page[T any](ctx context.Context, r Reader, s statement, order string, want Range, scan func(row scanner, position *int64) (T, error)) (Page[T], error) {
	n := len(s.args)
	s.sql += fmt.Sprintf(" AND %[1]s < $%d ORDER BY %[1]s DESC LIMIT $%[3]d", order, n+1, n+2)
	s.args = append(s.args, want.before(), want.Limit+1)
	result := Page[T]{Items: []T{}}
	var position int64
	err := r.conn.query(ctx, s, func(row scanner) error {
		if len(result.Items) == want.Limit {
			result.Next = position
			return nil
		}
		item, err := scan(row, &position)
		result.Items = append(result.Items, item)
		return err
	})
	return result, err
}

// scanDocument reads a row of a position and a document.
func scanDocument[T any](row scanner, position *int64) (value T, err error) {
	var text []byte
	if err := row.Scan(position, &text); err != nil {
		return value, err
	}
	err = decode(text, &value)
	return value, err
}

// decode means what encoding/json does, and is quicker.
func decode(text []byte, into any) error {
	if err := quickjson.Unmarshal(text, into); err != nil {
		return fmt.Errorf("reading a stored %T: %w", into, err)
	}
	return nil
}

func (tx *Tx) encode(value any) string {
	text, err := json.Marshal(value)
	if err != nil && tx.err == nil {
		tx.err = fmt.Errorf("storing a %T: %w", value, err)
	}
	return string(text)
}

// orNull keeps empty values out of the partial indexes.
func orNull[T string | int64](value T) any {
	var zero T
	if value == zero {
		return nil
	}
	return value
}

func seconds(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.Unix()
}

func instant(seconds int64) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(seconds, 0).UTC()
}

// counts reads rows of a name and a number.
func (r Reader) counts(ctx context.Context, s statement) (map[string]int, error) {
	all := map[string]int{}
	return all, r.conn.query(ctx, s, func(row scanner) error {
		var name string
		var n int
		err := row.Scan(&name, &n)
		all[name] = n
		return err
	})
}
