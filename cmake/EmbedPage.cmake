# Joins the report's HTML, style and SCRIPTS, which are in the folder ASSETS, into the C++ file OUTPUT.
file(READ ${ASSETS}/page.html html)
file(READ ${ASSETS}/page.css style)
set(script "")
foreach(name IN LISTS SCRIPTS)
  file(READ ${ASSETS}/${name} text)
  string(APPEND script "${text}")
endforeach()

string(REPLACE "/*STYLE*/" "${style}" html "${html}")
string(REPLACE "/*SCRIPT*/" "${script}" html "${html}")
string(REPLACE "/*DATA*/" ")page\";\nextern const std::string_view page_tail = R\"page(" html "${html}")
file(WRITE ${OUTPUT} "#include <string_view>
namespace bec::report {
extern const std::string_view page_head = R\"page(${html})page\";
}
")
