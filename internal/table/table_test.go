package table_test

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"

	"github.com/regrade/regrade/internal/fault"
	"github.com/regrade/regrade/internal/table"
)

// rows gives the first reading of a file, each row as its line and then its cells.
func rows(data, encoding string) (found []string, err error) {
	file, err := table.Open(io.NewSectionReader(strings.NewReader(data), 0, int64(len(data))), encoding)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	for row, err := range file.Readings[0].Rows {
		if err != nil {
			return found, err
		}
		text := fmt.Sprint(row.Line)
		for _, cell := range row.Cells {
			text += "|" + cell.Text
		}
		found = append(found, text)
	}
	return found, nil
}

func wantRows(t *testing.T, data string, want ...string) {
	t.Helper()
	got, err := rows(data, "")
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%.80q: %v\n%s", data, err, diff)
	}
}

func zipped(t *testing.T, parts map[string]string) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for name, content := range parts {
		w, err := archive.Create(name)
		if err == nil {
			_, err = io.WriteString(w, content)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return data.String()
}

func workbook(t *testing.T, sheet string) string {
	return zipped(t, map[string]string{
		"_rels/.rels":     `<Relationships><Relationship Id="a" Type="x/officeDocument" Target="/xl/workbook.xml"/></Relationships>`,
		"xl/workbook.xml": `<workbook xmlns:r="r"><sheets><sheet name="Old" state="hidden" r:id="h"/><sheet name="S" r:id="s"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="s" Type="x/worksheet" Target="sheets/One.xml"/>
			<Relationship Id="t" Type="x/sharedStrings" Target="strings.xml"/><Relationship Id="y" Type="x/styles" Target="styles.xml"/></Relationships>`,
		"xl/strings.xml": `<sst><si><t>plain</t></si><si><r><t>ri</t></r><r><t>ch</t></r><rPh><t>sound</t></rPh></si><si><t>a_x000D_` + "\n" + `b</t></si></sst>`,
		"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="00000"/><numFmt numFmtId="165" formatCode="[Red]0.00&quot; per day&quot;"/></numFmts>
			<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="22"/><xf numFmtId="9"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
		"xl/sheets/One.xml": "<worksheet><sheetData>" + sheet + "</sheetData></worksheet>",
	})
}

func TestARowKeepsTheLineOnWhichItStarts(t *testing.T) {
	wantRows(t, "a,b\r\n\r\n\"two\r\nlines\",x\r,,\rlast", "1|a|b", "3|two\nlines|x", "6|last")
}

func TestQuotesAsPeopleTypeThem(t *testing.T) {
	wantRows(t, ` "a, b" , 5" disk,"Big" Joe,"say ""hi""",="007"`, `1|a, b|5" disk|"Big" Joe|say "hi"|007`)
}

func TestAWorkbooksCellsAreWhatTheSheetShows(t *testing.T) {
	wantRows(t, workbook(t, `<row r="3"><c r="B3" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="s"><v>2</v></c><c t="inlineStr"><is><t> inline </t></is></c></row>
		<row><c s="1"><v>123</v></c><c s="2"><v>46478.5</v></c><c s="3"><v>0.075</v></c><c s="4"><v>49.899999999999999</v></c><c t="b"><v>1</v></c><c><f>1+1</f><v>2</v></c></row>`),
		"3||plain|rich|a\nb|inline", "4|00123|2027-04-01 12:00:00|7.5|49.9|true|2")
}

func TestANamedEncodingIsUsed(t *testing.T) {
	data, _ := charmap.Windows1251.NewEncoder().String("Ромашка,1\n")
	if got, err := rows(data, "windows-1251"); err != nil || got[0] != "1|Ромашка|1" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestWhatIsNoTableIsRefusedByName(t *testing.T) {
	cyrillic, _ := charmap.Windows1251.NewEncoder().String("a\nРомашка\n")
	whole := workbook(t, `<row><c><v>1</v></c></row>`)
	for want, data := range map[string]string{
		"line 2: file: the text is neither UTF-8 nor Western European":  cyrillic,
		"line 3: file: the text is damaged":                             "é\né\n\xe9\n",
		"line 2: file: it holds a NUL":                                  "name\nab\x00c",
		"line 2: file: a quote opens here and is never closed":          "a,b\nc,\"d\ne,f\n",
		"line 1: file: a quote opens here and is not closed at the end": "\"a,b\nc,\"d\"\n",
		"line 2: file: the row is longer than 1 MiB":                    "a\n\"" + strings.Repeat("x\n", 1<<20),
		"line 2: file: JSON Lines has one whole object":                 "{\"a\": 1}\n{\"a\":\n",
		"an .xls workbook":                     "\xd0\xcf\x11\xe0rest",
		"unpack Subscriptions.csv":             zipped(t, map[string]string{"Subscriptions.csv": "a"}),
		"damaged or cut short (zip":            whole[:len(whole)/2],
		"damaged or cut short (XML":            workbook(t, `<row><c><v>1</v></c>`),
		"a cell refers to a text that is not":  workbook(t, `<row><c t="s"><v>3</v></c></row>`),
		"a row or a cell is longer than 1 MiB": workbook(t, `<row><c><v>`+strings.Repeat("1", 2<<20)+`</v></c></row>`),
		"a cell lies beyond the last column":   workbook(t, `<row><c r="ZZZZZZZZZZZZZZZZ1"><v>1</v></c></row>`),
		"its XML is nested too deeply":         workbook(t, strings.Repeat("<a>", 100)),
	} {
		if _, err := rows(data, ""); !fault.Is(err, fault.Invalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestTooLargeAFileIsRefusedUnread(t *testing.T) {
	if _, err := table.Open(io.NewSectionReader(nil, 0, table.MaxFile+1), ""); !fault.Is(err, fault.TooLarge) {
		t.Errorf("got %v", err)
	}
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for _, name := range []string{"a.xml", "b.xml"} {
		if _, err := archive.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, UncompressedSize64: table.MaxUnpacked/2 + 1}); err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := rows(data.String(), ""); !fault.Is(err, fault.TooLarge) || !strings.Contains(err.Error(), "1 GiB") {
		t.Errorf("got %v", err)
	}
}

func TestGuardedTextDoesNotRunAndReadsBack(t *testing.T) {
	for _, text := range []string{"=1+1", `="007"`, "+49 30", "-x", "@SUM(A1)", "\t=1", " =1", "'=1", "''-", "'tis", "a=b", "＝1", "＋1", "－1", "＠a", "\u3000=1"} {
		guarded := table.Guard(text)
		if strings.IndexAny(guarded, "=+-@＝＋－＠\t\r \u3000") == 0 {
			t.Errorf("%q is written as %q", text, guarded)
		}
		var file strings.Builder
		if err := csv.NewWriter(&file).WriteAll([][]string{{guarded}}); err != nil {
			t.Fatal(err)
		}
		wantRows(t, file.String(), "1|"+text)
	}
}
