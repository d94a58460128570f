package e2e

import (
	"archive/zip"
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
)

func TestEveryAPIBoundsTheSizeAndShapeOfABody(t *testing.T) {
	s := sandboxOnSQLite(t)
	deep, wide := `{"a": `+strings.Repeat("[", 60_000), `{"a": [0`+strings.Repeat(",0", 500_000)+"]}"
	for _, d := range doors {
		d.knock(s, adminKey, vendorHugeBody).is(413).has(d.tooLarge).says("larger than 1 MiB")
		d.knock(s, adminKey, deep).is(d.badInput).says("nested more than 32 deep")
		d.knock(s, adminKey, wide).is(d.badInput).says("more than 10000 values")
	}
	ofrepDoor.knock(s, adminKey, wide).is(400).has(ofrepDoor.tooLarge).says("larger than 64 KiB")
	ofrepDoor.knock(s, adminKey, deep).is(400).has(ofrepDoor.tooLarge).says("must be a JSON object")
	s.anonymous().post("/providers/stripe/webhook", vendorHugeBody).is(413).says("larger than 1 MiB")

	form := doors[3].holding(s, adminKey)
	form.with("Content-Type", "application/x-www-form-urlencoded").post(doors[3].path, strings.Repeat("a&", 100_000)).is(400).says("malformed form")
	form.with("Content-Type", "multipart/form-data; boundary=b").post(doors[3].path, strings.Repeat("--b\r\n\r\n\r\n", 100_000)+"--b--").is(400).says("10000 parts or more")

	s.dial().offer("PUT "+account("acme"), 1<<40).fails(413, "body_too_large")
	s.dial().chunked("PUT "+account("acme"), vendorHugeBody).fails(413, "body_too_large")

	// As many of the largest as the server holds at once.
	var senders sync.WaitGroup
	long := fmt.Sprintf(`{"colour": %q}`, strings.Repeat("x", 1<<20-100))
	for i := range 32 {
		senders.Go(func() { s.put(account("acme"), []string{wide, long}[i%2]).fails(422, "invalid_input") })
	}
	senders.Wait()
	s.survives(225)
}

func TestFormsUploadsAndHeadersAreBounded(t *testing.T) {
	s := sandboxOnSQLite(t)
	const form, upload = "Content-Type: application/x-www-form-urlencoded", "Content-Type: application/octet-stream"
	large := "a=" + strings.Repeat("x", 64<<10)
	for _, path := range []string{"/checkout/pro-monthly", "/pay/token", "/portal/token/details", "/console/sign-in"} {
		s.visitor().post(path, large).is(413).says("It may hold 64 KiB")
	}
	s.dial().chunked("POST /checkout/pro-monthly", large).is(413).says("It may hold 64 KiB")

	operator := s.operator(adminKey)
	operator.submit("/console/settings", "logo", strings.Repeat("x", 8<<20)).is(413).says("It may hold 8 MiB")
	operator.submit("/console/plans/pro", "features", strings.Repeat("x", 1<<20)).is(413).says("It may hold 1 MiB")
	s.dial().offer("POST /console/settings", 8<<20, form).leadsTo("/console/sign-in") // with the form unread

	s.dial().offer("POST /api/v1/imports", 256<<20+1).fails(413, "file_too_large").says("larger than 256 MiB")
	s.dial().offer("POST /console/import", 256<<20+1, upload, "Cookie: "+operator.headers["Cookie"]).is(413).says("larger than 256 MiB")
	s.post("/api/v1/imports", "account\n\""+strings.Repeat("x", 1<<20)).fails(422, "invalid_input").says("longer than 1 MiB")
	s.post("/api/v1/imports", "account\n"+strings.Repeat(",", 20_000)).fails(422, "invalid_input").says("more than 16384 cells")
	var workbook bytes.Buffer
	archive := zip.NewWriter(&workbook)
	resultOf(archive.CreateRaw(&zip.FileHeader{Name: "sheet.xml", Method: zip.Deflate, UncompressedSize64: 1<<30 + 1}))(t)
	sameValue(t, archive.Close(), nil)
	s.do(http.MethodPost, "/api/v1/imports", workbook.String()).fails(413, "file_too_large").says("more than 1 GiB")

	s.with("X-Note", strings.Repeat("x", 31<<10)).get("/healthz").is(200)
	s.dial().ask("GET /healthz", "X-Note: "+strings.Repeat("x", 37<<10)).answer().is(431).says("Header Fields Too Large")
	s.dial().ask("GET /api/v1/accounts?name=" + strings.Repeat("x", 37<<10)).answer().is(431).says("Header Fields Too Large")
	s.survives(150)
}
