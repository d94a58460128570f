package document_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"github.com/regrade/regrade/internal/catalog"
	"github.com/regrade/regrade/internal/document"
)

// repeated numbers copies of an entry until the text has the size.
func repeated(head, entry string, size int) []byte {
	text := bytes.NewBufferString(head)
	for n := 0; text.Len() < size; n++ {
		fmt.Fprintf(text, entry, n)
	}
	return text.Bytes()
}

const (
	onePlan = `  - id: plan-%[1]d
    name: Plan %[1]d
    rank: %[1]d
    features: {sso: true, projects: 50}
    prices:
      - {id: price-%[1]d, currency: USD, amount: 4990, interval_months: 1, seats: 5}
`
	openPlan = "plans:\n  - id: p\n    name: P\n    prices: [{id: p, currency: USD, amount: 1, interval_months: 1}]\n"
)

func BenchmarkEightMiB(b *testing.B) {
	const size = 8 << 20
	for name, text := range map[string]func() []byte{
		"yaml plans":    func() []byte { return repeated("plans:\n", onePlan, size) },
		"yaml coupons":  func() []byte { return repeated("coupons:\n", "  - {code: C%d, percent_off: 25}\n", size) },
		"yaml features": func() []byte { return repeated(openPlan+"    features:\n", "      feature-%d: true\n", size) },
		"yaml accounts": func() []byte { return repeated(openPlan+"    exclusive_to:\n", "      - account-%d\n", size) },
		"json plans": func() []byte {
			plan := `{"id": "plan-%[1]d", "name": "Plan", "features": {"sso": true}, "prices": [{"id": "price-%[1]d", "currency": "USD", "amount": 4990, "interval_months": 1}]},`
			return append(bytes.TrimSuffix(repeated(`{"plans": [`, plan, size), []byte(",")), "]}"...)
		},
	} {
		b.Run(name, func(b *testing.B) {
			data := text()
			b.ReportAllocs()
			for b.Loop() {
				var file catalog.File
				source, err := document.Read(data, &file)
				if err == nil {
					_, _, err = catalog.Empty().Apply(file, false, time.Time{})
					err = source.Explain(err)
				}
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
