package client

// AuditedEvent is an event with the key that caused it. Reading any needs an admin or a read key.
type AuditedEvent struct {
	Event
	By *Author `json:"by"` // nil when time or a payer caused it
}

// Author is the key behind an event.
type Author struct {
	Key     string `json:"key"`
	Role    Role   `json:"role"`
	Name    string `json:"name,omitempty"`
	Partner string `json:"partner,omitempty"`
}

// Audit lists who changed the catalog, partners, keys, moves and webhooks.
func (c *Client) Audit(options ...CallOption) List[AuditedEvent] {
	return listOf[AuditedEvent](c, options, "/audit")
}

// CatalogAudit lists who changed what in the catalog, field by field.
func (c *Client) CatalogAudit(options ...CallOption) List[AuditedEvent] {
	return listOf[AuditedEvent](c, options, "/catalog/audit")
}

// AccountAudit lists who changed what on an account. Spends and holds are in its [Client.Ledger] instead.
func (c *Client) AccountAudit(account string, options ...CallOption) List[AuditedEvent] {
	return listOf[AuditedEvent](c, options, "/accounts/{account}/audit", account)
}
