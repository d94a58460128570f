// Package mail words what customers are told, and hands it to the operator's
// SMTP server at least once. The engine decides who is told, and of what.
package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"net"
	netmail "net/mail"
	"net/netip"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
)

// sendTimeout bounds one conversation with the server.
const sendTimeout = time.Minute

// Relay is an SMTP server, and who sends through it.
type Relay struct {
	from           netmail.Address
	host           string
	port           int
	user, password string
	wrapped        bool // in TLS from the first byte

	tls  *tls.Config
	dial func(ctx context.Context, network, address string) (net.Conn, error)
}

// NewRelay reads an smtp:// or smtps:// URL. Its error never repeats the URL, which holds a password.
func NewRelay(address string, from netmail.Address) (*Relay, error) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "smtp" && u.Scheme != "smtps" || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || u.RawQuery != "" || u.Fragment != "" {
		return nil, errors.New("must be like smtp://USER:PASSWORD@HOST:587 or smtps://USER:PASSWORD@HOST:465, with any / ? # or % in the password percent-encoded")
	}
	r := &Relay{from: from, host: u.Hostname(), port: 587, user: u.User.Username(), wrapped: u.Scheme == "smtps", dial: new(net.Dialer).DialContext}
	r.tls = &tls.Config{ServerName: r.host, MinVersion: tls.VersionTLS12}
	if r.password, _ = u.User.Password(); (r.user == "") != (r.password == "") {
		return nil, errors.New("must have both a user and a password, or neither")
	}
	if r.wrapped {
		r.port = 465
	}
	if r.port, err = strconv.Atoi(cmp.Or(u.Port(), strconv.Itoa(r.port))); err != nil || r.port < 1 || r.port > 65535 {
		return nil, errors.New("must have a port from 1 to 65535")
	}
	return r, nil
}

func (r *Relay) onLoopback() bool {
	ip, err := netip.ParseAddr(r.host)
	return strings.EqualFold(r.host, "localhost") || err == nil && ip.IsLoopback()
}

func (r *Relay) domain() string { return r.from.Address[strings.LastIndexByte(r.from.Address, '@')+1:] }

// failure is why a mail did not go, in words that are safe to log and to keep.
type failure struct {
	cause string
	final bool // another try would end the same way
}

func (f *failure) Error() string { return f.cause }

// send counts a mail as sent once the server has taken it, whatever becomes of the connection then.
func (r *Relay) send(ctx context.Context, message *gomail.Msg, recipient string) *failure {
	ctx, hangUp := context.WithTimeout(ctx, sendTimeout)
	defer hangUp()
	client, err := gomail.NewClient(r.host, r.options(ctx)...)
	if err == nil {
		err = client.DialAndSendWithContext(ctx, message)
	}
	if message.IsDelivered() {
		return nil
	}
	code := 0
	if refusal, ok := errors.AsType[*gomail.SendError](err); ok {
		code = refusal.ErrorCode()
	} else if reply, ok := errors.AsType[*textproto.Error](err); ok {
		code = reply.Code
	}
	return &failure{r.redact(err.Error(), recipient), code/100 == 5}
}

// options are for one conversation, whose connection is closed when ctx ends. go-mail leaves it open after a failed greeting.
func (r *Relay) options(ctx context.Context) []gomail.Option {
	connect := func(dialing context.Context, network, address string) (net.Conn, error) {
		conn, err := r.dial(dialing, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() })
		if r.wrapped {
			return tls.Client(conn, r.tls), nil
		}
		return conn, nil
	}
	startTLS := gomail.TLSMandatory
	if r.wrapped || r.onLoopback() {
		startTLS = gomail.NoTLS
	}
	options := []gomail.Option{gomail.WithPort(r.port), gomail.WithTimeout(sendTimeout), gomail.WithDialContextFunc(connect),
		gomail.WithTLSPolicy(startTLS), gomail.WithTLSConfig(r.tls), gomail.WithoutNoop(), gomail.WithoutRset()}
	if r.user == "" {
		return options
	}
	// By the time of signing in the connection is encrypted, or never leaves the machine.
	return append(options, gomail.WithUsername(r.user), gomail.WithPassword(r.password),
		gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlainNoEnc, gomail.SMTPAuthLoginNoEnc))
}

// redact takes out of a server's answer what it may have echoed: the password, as it is and as it was sent, and the customer's address.
func (r *Relay) redact(text, recipient string) string {
	text = strings.ReplaceAll(text, recipient, "[recipient]")
	if r.password == "" {
		return text
	}
	encode := func(secret string) string { return base64.StdEncoding.EncodeToString([]byte(secret)) }
	quoted := strconv.Quote(r.password)
	for _, secret := range []string{encode("\x00" + r.user + "\x00" + r.password), encode(r.password), quoted[1 : len(quoted)-1], r.password} {
		text = strings.ReplaceAll(text, secret, "[password]")
	}
	return text
}
