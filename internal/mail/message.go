package mail

import (
	"bytes"
	"cmp"
	"embed"
	"errors"
	html "html/template"
	netmail "net/mail"
	"strings"
	text "text/template"
	"unicode"

	gomail "github.com/wneessen/go-mail"

	"github.com/regrade/regrade/internal/paper"
)

//go:embed letter.html letter.txt
var files embed.FS

var (
	htmlPart = html.Must(html.ParseFS(files, "letter.html"))
	textPart = text.Must(text.ParseFS(files, "letter.txt"))
)

// body is the data of both parts.
type body struct {
	*Letter
	LogoWidth, LogoHeight int // zero without a logo
}

func (r *Relay) compose(l *Letter) (*gomail.Msg, error) {
	to, err := netmail.ParseAddress(l.Email)
	if err != nil || to.Address != l.Email {
		return nil, errors.New("the account's email is not an address that mail can go to")
	}
	to.Name = oneLine(l.Name)
	m := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	m.FromMailAddress(&netmail.Address{Name: oneLine(cmp.Or(r.from.Name, l.Brand.Name)), Address: r.from.Address})
	m.ToMailAddress(to)
	if seller, err := netmail.ParseAddress(l.Seller.Email); err == nil {
		m.ReplyToMailAddress(&netmail.Address{Address: seller.Address})
	}
	subject := l.Subject
	if l.Sandbox {
		subject = "[Sandbox] " + subject
	}
	m.Subject(oneLine(subject))
	m.SetMessageIDWithValue(l.ID + "@" + r.domain())
	m.SetGenHeader("Auto-Submitted", "auto-generated") // so that nobody's out-of-office answers

	logo := paper.LogoOf(l.Brand)
	data := body{l, (logo.Width + 3) / 4, (logo.Height + 3) / 4}
	err = errors.Join(m.SetBodyTextTemplate(textPart, data), m.AddAlternativeHTMLTemplate(htmlPart, data))
	if logo.PNG != nil {
		err = errors.Join(err, m.EmbedReader("logo.png", bytes.NewReader(logo.PNG), gomail.WithFileContentType("image/png")))
	}
	if l.Attached == nil || err != nil {
		return m, err
	}
	file, err := l.Attached.PDF()
	if err != nil {
		return nil, err
	}
	return m, m.AttachReader(l.Attached.Filename(), bytes.NewReader(file), gomail.WithFileContentType(paper.PDFType))
}

// oneLine keeps a name as text in a header: it can start no other header, nor pass for an encoded word.
func oneLine(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	return strings.ReplaceAll(strings.Join(words, " "), "=?", "= ?")
}
