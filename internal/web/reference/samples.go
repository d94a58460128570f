package reference

// The examples' values, which fit the catalog of "regrade demo" where it has something to offer.

// sampleIDs has the id to name after each part of a path. Any other is left to a shell variable.
var sampleIDs = map[string]string{
	"accounts": "acme", "exclusive-to": "acme", "members": "user-17", "entitlements": "sso", "features": "sso", "partners": "reseller",
	"plans": "team", "prices": "team-monthly", "coupons": "SPRING", "credit-packages": "team-credits", "feature-packages": "security",
}

// sampleTexts has the value of a required string, by its name.
var sampleTexts = map[string]string{
	"name": "Team", "title": "Acme", "email": "billing@acme.example", "code": "SPRING", "uid": "user-17", "abstractUserId": "user-17",
	"from": "basic-monthly", "to": "pro-monthly", "url": "https://app.example.com/webhooks", "grant_type": "client_credentials",
}

// sampleFiles has the file to send to a native operation that is usually given one.
var sampleFiles = map[string]string{"apply-catalog": "catalog.yaml"}

const (
	samplePlan     = `{"id": "team", "name": "Team", "prices": [{"id": "team-monthly", "currency": "USD", "amount": 9900, "interval_months": 1}]}`
	sampleCoupon   = `{"code": "SPRING", "percent_off": 20}`
	samplePack     = `{"id": "team-credits", "name": "Team credits", "credits": 5000}`
	sampleFeatures = `{"id": "security", "name": "Security", "features": {"sso": true}}`
)

// sampleBodies has the body of each native operation whose required fields alone would show nothing.
var sampleBodies = map[string]string{ //nolint:gosec // credits, not credentials
	"put-account":          `{"name": "Acme", "email": "billing@acme.example"}`,
	"create-quote":         `{"price": "pro-monthly"}`,
	"create-change":        `{"price": "pro-monthly"}`,
	"edit-credit-settings": `{"low_balance": 50}`,
	"create-refund":        `{"amount": 1000, "reason": "Outage on 3 May"}`,
	"mark-invoice-paid":    `{"reference": "Bank transfer 2041"}`,
	"put-tax":              `{"rate": {"name": "VAT", "percent": 19}}`,
	"override-seats":       `{"limit": 25}`,
	"put-partner":          `{"name": "Reseller", "plans": ["basic", "pro"]}`,
	"create-key":           `{"role": "app", "name": "Back end"}`,
	"edit-webhook":         `{"types": ["invoice.*"]}`,

	"create-plan": samplePlan, "put-plan": samplePlan, "patch-plan": `{"description": "For growing teams"}`,
	"create-coupon": sampleCoupon, "put-coupon": sampleCoupon, "patch-coupon": `{"max_uses": 100}`,
	"create-credit-package": samplePack, "put-credit-package": samplePack, "patch-credit-package": `{"bonus_credits": 500}`,
	"create-feature-package": sampleFeatures, "put-feature-package": sampleFeatures, "patch-feature-package": `{"name": "Security and audit"}`,
	"create-price": `{"id": "team-yearly", "currency": "USD", "amount": 99000, "interval_months": 12}`,
	"put-price":    `{"id": "team-monthly", "currency": "USD", "amount": 10900, "interval_months": 1}`,
	"patch-price":  `{"trial_days": 14}`,
}
