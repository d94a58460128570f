package engine

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base32"
	"encoding/base64"
	"encoding/json"
	"strings"
)

var (
	urlSafe   = base64.RawURLEncoding.Strict()
	lowercase = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)
)

// mac is 128 bits that only this database can derive from the parts. The first part names the purpose.
func (e *Engine) mac(parts ...string) []byte {
	h := hmac.New(sha256.New, []byte(e.identity.Secret))
	for _, part := range parts {
		h.Write([]byte(part))
		h.Write([]byte{0})
	}
	return h.Sum(nil)[:16]
}

// seal makes a token that carries a value and cannot be forged or used for another purpose.
func (e *Engine) seal(purpose string, value any) string {
	payload, err := json.Marshal(value)
	if err != nil {
		panic(err) // only plain structs and strings are sealed
	}
	return urlSafe.EncodeToString(append(e.mac(purpose, string(payload)), payload...))
}

func (e *Engine) unseal(purpose, token string, into any) bool {
	raw, err := urlSafe.DecodeString(token)
	if err != nil || len(raw) < 16 || len(token) != urlSafe.EncodedLen(len(raw)) { // decoding passes over line ends
		return false
	}
	mac, payload := raw[:16], raw[16:]
	return hmac.Equal(mac, e.mac(purpose, string(payload))) && json.Unmarshal(payload, into) == nil
}

func hash(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return urlSafe.EncodeToString(sum[:])
}
