package client

import (
	"context"
	"net/http"
	"time"
)

// Role is what a key may do.
type Role string

// The roles of a key.
const (
	RoleAdmin   Role = "admin"
	RoleApp     Role = "app" // a product's back end: it cannot give anything away or edit the catalog
	RolePartner Role = "partner"
	RoleRead    Role = "read"
)

// KeyRequest asks for a new API key.
type KeyRequest struct {
	Role    Role   `json:"role"`
	Partner string `json:"partner,omitempty"` // with RolePartner, whose key it is
	Name    string `json:"name,omitempty"`
	Secret  string `json:"secret,omitempty"` // one that you already have, of 24 characters or more; by default a new one
}

// Key is an API key.
type Key struct {
	ID        string    `json:"id"`
	Role      Role      `json:"role"`
	Partner   string    `json:"partner,omitempty"`
	Name      string    `json:"name,omitempty"`
	Secret    string    `json:"secret,omitempty"` // only CreateKey returns it
	CreatedAt time.Time `json:"created_at"`
	RevokedAt time.Time `json:"revoked_at,omitzero"`
	ExpiresAt time.Time `json:"expires_at,omitzero"` // of a key that has been rotated
}

// CreateKey makes an API key. It needs an admin key.
func (c *Client) CreateKey(ctx context.Context, r KeyRequest, options ...CallOption) (Key, error) {
	return fetch[Key](ctx, c, newCall(http.MethodPost, "/keys").with(r), options)
}

// Keys lists the API keys, revoked ones included. It needs an admin key.
func (c *Client) Keys(options ...CallOption) List[Key] { return listOf[Key](c, options, "/keys") }

// RevokeKey ends the API key with this ID. It needs an admin key.
func (c *Client) RevokeKey(ctx context.Context, key string, options ...CallOption) error {
	return c.remove(ctx, options, "/keys/{key}", key)
}
