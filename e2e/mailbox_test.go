package e2e

import (
	"bytes"
	"encoding/base64"
	"io"
	"mime"
	"mime/multipart"
	"net"
	"net/mail"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/regrade/regrade/internal/pgtest"
)

const smtpPassword = "p@ss/w0rd-of-the-relay"

// mailbox is an SMTP server on loopback.
type mailbox struct {
	t        *testing.T
	listener net.Listener

	mu      sync.Mutex
	down    bool             // it hangs up on whoever calls
	answers map[string][]int // the codes with which it refuses the next mails to an address
	offered []letter         // every mail, taken or not
	unread  []letter
}

// letter is a mail as its reader gets it.
type letter struct {
	t      *testing.T
	to     string
	header mail.Header
	parts  map[string]string // by media type
	file   string            // the attachment's name
}

func openMailbox(t *testing.T) *mailbox {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	m := &mailbox{t: t, listener: listener, answers: map[string][]int{}}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &mailSession{box: m}, nil }))
	server.AllowInsecureAuth = true
	go func() { _ = server.Serve(m) }()
	t.Cleanup(func() { _ = server.Close() })
	return m
}

func (m *mailbox) Addr() net.Addr { return m.listener.Addr() }
func (m *mailbox) Close() error   { return m.listener.Close() }

// Accept keeps the port while the server is down, so that no other test can be given it.
func (m *mailbox) Accept() (net.Conn, error) {
	for {
		conn, err := m.listener.Accept()
		var down bool
		if m.with(func() { down = m.down }); err != nil || !down {
			return conn, err
		}
		_ = conn.Close()
	}
}

func (m *mailbox) with(f func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	f()
}

func (m *mailbox) settings() []string {
	return []string{"REGRADE_SMTP_URL=smtp://regrade:p%40ss%2Fw0rd-of-the-relay@" + m.Addr().String(), "--mail-from", "billing@seller.example"}
}

// withMail runs a test on each database, against a sandbox that sends mail and sells the shop under a seller's name.
func withMail(t *testing.T, test func(t *testing.T, s *server, m *mailbox)) {
	t.Parallel()
	pgtest.Both(t, func(t *testing.T, location string) {
		m := openMailbox(t)
		s := start(t, location, append(m.settings(), "--sandbox")...)
		s.on("2027-04-01")
		s.put("/api/v1/catalog", sellersShop()).is(200)
		test(t, s, m)
	})
}

type mailSession struct {
	box      *mailbox
	signedIn bool
	to       string
}

func (*mailSession) AuthMechanisms() []string { return []string{sasl.Plain} }
func (*mailSession) Reset()                   {}
func (*mailSession) Logout() error            { return nil }

func (s *mailSession) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		s.signedIn = user == "regrade" && password == smtpPassword
		return nil
	}), nil
}

func (s *mailSession) Mail(from string, _ *smtp.MailOptions) error {
	if !s.signedIn || from != "billing@seller.example" {
		s.box.t.Errorf("mail from %q, with signed in %t", from, s.signedIn)
	}
	return nil
}

func (s *mailSession) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to += to // so that a second recipient would show
	return nil
}

func (s *mailSession) Data(r io.Reader) (refusal error) {
	m := s.box
	raw, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	message, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		m.t.Errorf("%v in\n%s", err, raw)
		return err
	}
	l := letter{t: m.t, to: s.to, header: message.Header, parts: map[string]string{}}
	if err := l.read(message.Header.Get, message.Body); err != nil {
		m.t.Errorf("%v in\n%s", err, raw)
	}
	m.with(func() {
		if m.offered = append(m.offered, l); len(m.answers[s.to]) == 0 {
			m.unread = append(m.unread, l)
			return
		}
		refusal = &smtp.SMTPError{Code: m.answers[s.to][0], Message: "Not for " + s.to + " by " + smtpPassword}
		m.answers[s.to] = m.answers[s.to][1:]
	})
	return refusal
}

func (l *letter) read(header func(string) string, body io.Reader) error {
	kind, parameters, err := mime.ParseMediaType(header("Content-Type"))
	if err != nil {
		return err
	}
	if !strings.HasPrefix(kind, "multipart/") {
		if header("Content-Transfer-Encoding") == "base64" {
			body = base64.NewDecoder(base64.StdEncoding, body)
		}
		if disposition, named, _ := mime.ParseMediaType(header("Content-Disposition")); disposition == "attachment" {
			l.file = named["filename"]
		}
		content, err := io.ReadAll(body)
		l.parts[kind] = string(content)
		return err
	}
	for parts := multipart.NewReader(body, parameters["boundary"]); ; {
		part, err := parts.NextPart()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		if err := l.read(part.Header.Get, part); err != nil {
			return err
		}
	}
}

func (l letter) subject() string {
	subject, err := new(mime.WordDecoder).DecodeHeader(l.header.Get("Subject"))
	if err != nil {
		l.t.Error(err)
	}
	return subject
}

// says checks both parts.
func (l letter) says(texts ...string) letter {
	l.t.Helper()
	for _, part := range []string{"text/plain", "text/html"} {
		reads(l.t, l.parts[part], texts...)
	}
	return l
}

// next waits for a mail to an account, whose subject holds some text.
func (m *mailbox) next(id, subject string) (found letter) {
	m.t.Helper()
	eventually(m.t, id+" has a mail about "+subject, func() (arrived bool) {
		m.with(func() {
			i := slices.IndexFunc(m.unread, func(l letter) bool { return l.to == id+"@buyer.example" && strings.Contains(l.subject(), subject) })
			if arrived = i >= 0; arrived {
				found = m.unread[i]
				m.unread = slices.Delete(m.unread, i, i+1)
			}
		})
		return arrived
	})
	return found
}

// nothingElse waits until the server has no mail left to send, and fails if it sent one that the test did not expect.
func (m *mailbox) nothingElse(s *server) {
	m.t.Helper()
	eventually(m.t, "the mail queue is empty", func() bool { return s.mailJobs("finalized_at IS NULL") == 0 })
	m.with(func() {
		for _, l := range m.unread {
			m.t.Errorf("%s was also sent %q", l.to, l.subject())
		}
		m.unread = nil
	})
}
