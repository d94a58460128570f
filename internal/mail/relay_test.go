package mail

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net"
	"net/http/httptest"
	netmail "net/mail"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// inbox takes any mail from "user" with the password "s3cret/pass", and repeats a wrong password in its answer.
type inbox struct{ signIns, taken atomic.Int32 }

func (*inbox) AuthMechanisms() []string { return []string{sasl.Plain} }
func (i *inbox) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if i.signIns.Add(1); user != "user" || password != "s3cret/pass" {
			return &smtp.SMTPError{Code: 535, Message: "No such password as " + password}
		}
		return nil
	}), nil
}
func (*inbox) Mail(string, *smtp.MailOptions) error { return nil }
func (*inbox) Rcpt(string, *smtp.RcptOptions) error { return nil }
func (*inbox) Reset()                               {}
func (*inbox) Logout() error                        { return nil }
func (i *inbox) Data(r io.Reader) error {
	_, err := io.Copy(io.Discard, r)
	i.taken.Add(1)
	return err
}

// Whatever host a case names, the connection goes to its own server on loopback.
func TestThePasswordOnlyTravelsEncryptedOrOnLoopback(t *testing.T) {
	certified := httptest.NewTLSServer(nil) // for its certificate, which names example.com
	defer certified.Close()
	roots := x509.NewCertPool()
	roots.AddCert(certified.Certificate())
	secure := &tls.Config{Certificates: certified.TLS.Certificates}

	for _, c := range []struct {
		name, url, server, failure string
		final                      bool
	}{
		{"STARTTLS", "smtp://user:s3cret%2Fpass@example.com", "starttls", "", false},
		{"TLS from the start", "smtps://user:s3cret%2Fpass@example.com", "tls", "", false},
		{"loopback in the clear", "smtp://user:s3cret%2Fpass@127.0.0.1", "plain", "", false},
		{"no STARTTLS on offer", "smtp://user:s3cret%2Fpass@example.com", "plain", "does not support STARTTLS", false},
		{"another's certificate", "smtp://user:s3cret%2Fpass@mail.invalid", "starttls", "certificate is valid for", false},
		{"another's certificate from the start", "smtps://user:s3cret%2Fpass@mail.invalid", "tls", "certificate is valid for", false},
		{"a wrong password", "smtp://user:s3cret-typo@example.com", "starttls", "No such password as [password]", true},
	} {
		t.Run(c.name, func(t *testing.T) {
			listener, err := net.Listen("tcp", "127.0.0.1:0")
			if err != nil {
				t.Fatal(err)
			}
			box := &inbox{}
			server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return box, nil }))
			server.AllowInsecureAuth, server.ErrorLog = true, log.New(io.Discard, "", 0)
			switch c.server {
			case "starttls":
				server.TLSConfig, server.AllowInsecureAuth = secure, false
			case "tls":
				listener = tls.NewListener(listener, secure)
			}
			go func() { _ = server.Serve(listener) }()
			defer func() { _ = server.Close() }()

			relay, err := NewRelay(c.url, netmail.Address{Address: "billing@seller.example"})
			if err != nil {
				t.Fatal(err)
			}
			relay.tls.RootCAs = roots
			relay.dial = func(context.Context, string, string) (net.Conn, error) {
				return net.Dial("tcp", listener.Addr().String())
			}
			message, err := relay.compose(&Letter{ID: "evt_1", Subject: "Hello", Email: "a@acme.example"})
			if err != nil {
				t.Fatal(err)
			}
			switch f := relay.send(t.Context(), message, "a@acme.example"); {
			case c.failure == "":
				if f != nil || box.taken.Load() != 1 || box.signIns.Load() != 1 {
					t.Errorf("%v, with %d mails and %d sign-ins", f, box.taken.Load(), box.signIns.Load())
				}
			case f == nil || !strings.Contains(f.cause, c.failure) || f.final != c.final || strings.Contains(f.cause, "s3cret"):
				t.Errorf("the failure is %#v", f)
			case !c.final && box.signIns.Load() > 0:
				t.Error("the password was sent")
			}
		})
	}
}
