package e2e

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"testing"

	regrade "github.com/regrade/regrade/client"
)

// leftOutOfTheClient are the API's fields that the client does without.
var leftOutOfTheClient = []string{
	"Catalog.brand", "Catalog.coupons", "Catalog.policy", "Catalog.seller", "Catalog.tax", // ExportCatalog has them
	"ImportReport.refused",          // the client gives an error instead
	"Problem.title", "Problem.type", // the status and the code say the same
}

// TestGoClientNamesEveryFieldAsTheAPIDoes holds each type, and those within it, against its schema in the OpenAPI document.
func TestGoClientNamesEveryFieldAsTheAPIDoes(t *testing.T) {
	schemas := objectParts(sandboxOnSQLite(t).get("/api/v1/openapi.json").is(200).at("components.schemas"))
	var compare func(reflect.Type, any)
	compare = func(typ reflect.Type, described any) {
		schema, _ := described.(map[string]any)
		ref, _ := schema["$ref"].(string)
		choices, _ := schema["anyOf"].([]any)
		switch {
		case ref != "":
			compare(typ, schemas[strings.TrimPrefix(ref, "#/components/schemas/")].value)
		case choices != nil:
			compare(typ, choices[0])
		case typ.Kind() == reflect.Pointer:
			compare(typ.Elem(), schema)
		case typ.Kind() == reflect.Slice:
			compare(typ.Elem(), schema["items"])
		case typ.Kind() == reflect.Map:
			compare(typ.Elem(), schema["additionalProperties"])
		case typ.Kind() == reflect.Struct:
			properties, _ := schema["properties"].(map[string]any)
			var named []string
			for _, field := range reflect.VisibleFields(typ) {
				if field.Anonymous || !field.IsExported() {
					continue
				}
				name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
				if named = append(named, name); properties[name] == nil || !strings.EqualFold(field.Name, strings.ReplaceAll(name, "_", "")) {
					t.Errorf("%s.%s, as %q, is no field of the API's", typ.Name(), field.Name, name)
				}
				compare(field.Type, properties[name])
			}
			for name := range properties {
				if !slices.Contains(named, name) && !slices.Contains(leftOutOfTheClient, typ.Name()+"."+name) {
					t.Errorf("the client lacks %s.%s", typ.Name(), name)
				}
			}
		}
	}

	underAnotherName := map[string]string{"Key": "NewKey", "Webhook": "SecretWebhook"}
	for _, value := range []any{
		regrade.Account{}, regrade.AccountRequest{}, regrade.AuditedEvent{}, regrade.CancelRequest{}, regrade.Catalog{}, regrade.CatalogResult{},
		regrade.ChangeRequest{}, regrade.Collection{}, regrade.Entitlement{}, regrade.Entry{}, regrade.GrantRequest{}, regrade.ImportReport{},
		regrade.Invoice{}, regrade.Key{}, regrade.KeyRequest{}, regrade.MarkPaidRequest{}, regrade.MemberRequest{}, regrade.MethodLink{},
		regrade.MethodLinkRequest{}, regrade.Move{}, regrade.MovePreview{}, regrade.MoveRequest{}, regrade.Partner{}, regrade.PartnerRequest{},
		regrade.Payment{}, regrade.PortalLink{}, regrade.Problem{}, regrade.QuoteRequest{}, regrade.RefundRequest{}, regrade.Revenue{},
		regrade.ReverseRequest{}, regrade.SeatedMember{}, regrade.SettleRequest{}, regrade.Settlement{}, regrade.SettlementRequest{},
		regrade.SpendRequest{}, regrade.Statement{}, regrade.VoidRequest{}, regrade.Webhook{}, regrade.WebhookRequest{},
	} {
		typ := reflect.TypeOf(value)
		compare(typ, schemas[cmp.Or(underAnotherName[typ.Name()], typ.Name())].value)
	}
}
