#include "plugin/stage.h"

#include <llvm/Analysis/ValueTracking.h>
#include <llvm/IR/Constants.h>
#include <llvm/Support/CommandLine.h>

namespace bec::plugin {
namespace {

namespace cl = llvm::cl;

cl::list<std::string> skipped_names("bec-skip", cl::CommaSeparated, cl::value_desc("symbol,..."),
                                    cl::desc("Functions that bec leaves alone"));

}  // namespace

bool is_annotated(const llvm::Function& function, llvm::StringRef text) {
  return llvm::any_of(function.users(), [&](const llvm::User* user) {
    llvm::StringRef found;
    return llvm::isa<llvm::ConstantStruct>(user) && user->getNumOperands() > 1 &&
           llvm::getConstantStringInfo(user->getOperand(1), found) && found == text;
  });
}

bool is_left_alone(const llvm::Function& function) {
  return is_annotated(function, "bec-skip") || llvm::is_contained(skipped_names, function.getName());
}

}  // namespace bec::plugin
