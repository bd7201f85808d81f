# The scripts share one scope, and only the last runs anything when it loads.
set(scripts data.js dom.js build.js state.js answer.js fix.js comparison.js campaigns.js rates.js pairs.js
            code.js bits.js fault.js map.js memory.js record.js main.js)
set(assets page.html page.css ${scripts})
list(TRANSFORM assets PREPEND assets/)
add_custom_command(
  OUTPUT page_text.cpp
  COMMAND ${CMAKE_COMMAND} -DASSETS=${CMAKE_CURRENT_SOURCE_DIR}/assets "-DSCRIPTS=${scripts}"
          -DOUTPUT=page_text.cpp -P ${PROJECT_SOURCE_DIR}/cmake/EmbedPage.cmake
  DEPENDS ${assets} ${PROJECT_SOURCE_DIR}/cmake/EmbedPage.cmake
  VERBATIM)

bec_library(page SOURCES page.cpp page_data.cpp page_text.cpp USES bec_findings ZLIB::ZLIB)
bec_source_option(-O1 page_data.cpp) # JSON is slow to optimise.
