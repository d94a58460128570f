package client

import (
	"context"
	"net/http"
)

// Seats counts active members and open invitations against the limit.
type Seats struct {
	Used  int `json:"used"`
	Limit int `json:"limit"`
}

// MemberStatus is how a member holds a seat.
type MemberStatus string

// Both take a seat.
const (
	MemberActive  MemberStatus = "active"
	MemberInvited MemberStatus = "invited"
)

// Member is a person in an account, under the caller's own id.
type Member struct {
	ID     string       `json:"id"`
	Status MemberStatus `json:"status"`
}

// SeatedMember is a member, with the account's seats after the write.
type SeatedMember struct {
	Member
	Seats Seats `json:"seats"`
}

// MemberRequest says how a member holds a seat.
type MemberRequest struct {
	Status MemberStatus `json:"status,omitempty"` // without it, a new member is active and a known one stays as it is
}

// PutMember adds or updates a member. With no seat free it is refused as "seat_limit_reached".
func (c *Client) PutMember(ctx context.Context, account, member string, r MemberRequest, options ...CallOption) (SeatedMember, error) {
	return fetch[SeatedMember](ctx, c, newCall(http.MethodPut, "/accounts/{account}/members/{member}", account, member).with(r), options)
}

// DeleteMember frees a member's seat, if it has one.
func (c *Client) DeleteMember(ctx context.Context, account, member string, options ...CallOption) error {
	return c.remove(ctx, options, "/accounts/{account}/members/{member}", account, member)
}

// Members lists an account's members and open invitations.
func (c *Client) Members(account string, options ...CallOption) List[Member] {
	return listOf[Member](c, options, "/accounts/{account}/members", account)
}
