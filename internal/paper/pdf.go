package paper

import (
	"bytes"
	"fmt"
	"strings"

	"codeberg.org/go-pdf/fpdf"
)

const (
	gap         = 18.0
	amountWidth = 130.0
	middle      = left + fullWidth/2
)

// PDFType is the media type of a PDF.
const PDFType = "application/pdf"

// PDF draws the sheet on A4. The same sheet always gives the same bytes.
func (s Sheet) PDF() ([]byte, error) {
	p := &pen{Fpdf: fpdf.New("P", "pt", "A4", ""), y: top}
	p.SetCatalogSort(true)
	p.SetCreationDate(s.Date.UTC())
	p.SetModificationDate(s.Date.UTC())
	p.SetTitle(s.Title(), false)
	p.SetProducer("Regrade", false)
	p.SetLang("en")
	p.SetAutoPageBreak(false, 0)
	p.AddUTF8FontFromBytes("text", "", []byte(regularFont))
	p.AddUTF8FontFromBytes("text", "B", []byte(boldFont))
	p.AddPage()

	p.head(s)
	p.particulars(s)
	p.amounts(s)
	p.foot(s)

	var file bytes.Buffer
	if err := p.Output(&file); err != nil {
		return nil, fmt.Errorf("drawing %s: %w", s.Title(), err)
	}
	return file.Bytes(), nil
}

func (p *pen) head(s Sheet) {
	name := column{x: left, width: fullWidth - 170, spans: []span{style{13, "B", ink}.says(s.Brand.Name)}}
	logo := LogoOf(s.Brand)
	if logo.PNG != nil {
		width, height, kind := float64(logo.Width)/4, float64(logo.Height)/4, fpdf.ImageOptions{ImageType: "png"}
		p.RegisterImageOptionsReader("logo", kind, bytes.NewReader(logo.PNG))
		p.ImageOptions("logo", left, top+8-height/2, width, height, false, kind, 0, "")
		name.x, name.width = name.x+width+9, name.width-width-9
	}
	sandbox := column{x: right - 160, width: 160, flush: true}
	if s.Sandbox {
		sandbox.drop, sandbox.spans = 3.5, []span{style{9.5, "B", warning}.says("Sandbox: no money moves")}
	}
	if p.write(name, sandbox); p.y > top || logo.PNG != nil {
		p.y = max(p.y, top+22) + 1.5*gap
	}

	status := style{12, "B", quiet}
	switch s.Status {
	case Paid, Issued:
		status.colour = good
	case Open, Pending:
		status.colour = warning
	}
	p.write(
		column{x: left, width: fullWidth - 100, spans: []span{style{18, "B", ink}.says(s.Title())}},
		column{x: right - 100, width: 100, drop: 6, flush: true, spans: []span{status.says(string(s.Status))}},
	)
	p.write(across(style{10.5, "", ink}.says(s.Summary)))
	if s.PayURL != "" {
		p.write(across(span{style{10.5, "B", url}, "Pay online", s.PayURL}, span{small, s.PayURL, s.PayURL}))
	}
	p.y += gap
}

func (p *pen) particulars(s Sheet) {
	for _, fact := range s.Facts {
		p.write(
			column{x: left, width: 90, spans: []span{style{9.5, "", quiet}.says(fact.Label)}},
			column{x: left + 90, width: fullWidth - 90, spans: []span{plain.says(fact.Value)}},
		)
	}
	p.y += gap
	var parties []column
	for i, party := range s.Parties {
		spans := []span{small.says(party.Role), strong.says(party.Name), plain.says(strings.Join(party.Details, "\n"))}
		parties = append(parties, column{x: left + float64(i)*fullWidth/2, width: fullWidth/2 - gap, spans: spans})
	}
	p.write(parties...)
	p.y += 1.5 * gap
}

// row writes a label that starts at x, and its amount at the right margin.
func (p *pen) row(x float64, s style, r Row) {
	p.use(s)
	width := min(amountWidth, p.GetStringWidth(string(glyphs(r.Amount)))+1)
	p.write(
		column{x: x, width: right - x - width - gap, spans: []span{s.says(r.Label), small.says(r.Detail)}},
		column{x: right - width, width: width, flush: true, spans: []span{s.says(r.Amount)}},
	)
}

func (p *pen) amounts(s Sheet) {
	p.need(60)
	p.row(left, small, Row{Label: "Description", Amount: "Amount"})
	for _, line := range s.Lines {
		p.divide(left)
		p.row(left, plain, line)
	}
	p.divide(left)
	p.need(float64(len(s.Sums)) * 26)
	for i, sum := range s.Sums {
		if !sum.Strong {
			p.row(middle, plain, sum)
			p.y += 2
			continue
		}
		if i > 0 {
			p.divide(middle)
		}
		p.row(middle, strong, sum)
		p.y += 2
	}
	if s.TaxNote != "" {
		p.y += gap
		p.write(across(plain.says(s.TaxNote)))
	}
	if len(s.CreditNotes) > 0 {
		p.y += gap
		p.need(60)
		p.row(left, small, Row{Label: "Credit notes"})
	}
	for _, note := range s.CreditNotes {
		p.divide(left)
		p.row(left, plain, note.Row)
	}
}

func (p *pen) foot(s Sheet) {
	if s.Footer != "" {
		p.y += 2 * gap
		p.divide(left)
		p.write(across(small.says(s.Footer)))
	}
	if p.marked {
		p.y += gap
		p.write(across(small.says(string(undrawable)+" stands for a character that this file cannot show. The text is complete at"), span{small, s.URL, s.URL}))
	}
	for page, pages := 1, p.PageCount(); page <= pages; page++ {
		p.SetPage(page)
		lines, _ := p.set(column{x: left, width: fullWidth, flush: true, spans: []span{small.says(fmt.Sprintf("%s · Page %d of %d", s.Title(), page, pages))}})
		p.draw(lines[0], bottom+gap)
	}
}
