package engine

import (
	"net/url"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/regrade/regrade/internal/store"
)

// Links, sessions, portal tokens and quotes are all sealed, and differ only in their purpose and what they carry.
func FuzzOnlyTheVeryTokenUnseals(f *testing.F) {
	for _, put := range []string{"", "A", "=", "\n", "\r\n", "%41", " "} {
		for _, at := range []uint8{0, 21, 22, 255} {
			f.Add("pay_ABCDEFGHIJKL1", "invoice", at, uint8(0), put)
			f.Add("é\"\x00", "payment\x00", at, uint8(1), put)
		}
	}
	e, other := &Engine{identity: store.Identity{Secret: "one"}}, &Engine{identity: store.Identity{Secret: "another"}}
	f.Fuzz(func(t *testing.T, value, purpose string, at, cut uint8, put string) {
		token := e.seal("payment", value)
		var got string
		if !e.unseal("payment", token, &got) || utf8.ValidString(value) && got != value || url.PathEscape(token) != token {
			t.Fatalf("%q was sealed as %q, and came back as %q", value, token, got)
		}
		if other.unseal("payment", token, &got) || purpose != "payment" && e.unseal(purpose, token, &got) {
			t.Errorf("%q is taken by another database, or for the purpose %q", token, purpose)
		}
		from := min(int(at), len(token))
		altered := token[:from] + put + token[min(from+int(cut), len(token)):]
		if altered != token && e.unseal("payment", altered, &got) {
			t.Errorf("%q is taken for %q", altered, token)
		}
	})
}

// browserHost finds a host as the URL standard does, for which a backslash is a slash and the last @ ends the user's name.
var browserHost = regexp.MustCompile(`^(?i)https?:[/\\]*(?:[^/\\?#]*@)?([^/\\?#:]*)`)

func FuzzAReturnURLLeadsToAnAllowedHost(f *testing.F) {
	for _, address := range []string{"https://app.example/done?a=1", "HTTP://A.Shop.Example:8443", "https://billing.example#@other.example", "https://app.example@other.example",
		`https://other.example\@app.example`, `https://other.example\.shop.example`, "https://othershop.example", "https://other.example#.shop.example", "//app.example",
		"https://other.example%2f.shop.example", "https://other.example:1.shop.example", "https://other.example:80:.shop.example:80", "https://[::1%25.shop.example]", "javascript://app.example/%0a1"} {
		f.Add(address)
	}
	e := &Engine{config: Config{PublicURL: "https://billing.example", ReturnHosts: []string{"app.example", "*.shop.example"}}}
	f.Fuzz(func(t *testing.T, address string) {
		if address == "" || e.CheckReturnURL(address) != nil {
			return
		}
		found := browserHost.FindStringSubmatch(address)
		if found == nil {
			t.Fatalf("%q is allowed, and is no web address", address)
		}
		host, _ := url.PathUnescape(found[1])
		if host = strings.ToLower(host); host != "billing.example" && host != "app.example" && !strings.HasSuffix(host, ".shop.example") {
			t.Errorf("%q is allowed, and leads to %q", address, host)
		}
	})
}
