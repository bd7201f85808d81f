#include <iostream>
#include <map>
#include <memory>
#include <stdexcept>

struct Shape {
  virtual ~Shape() { std::cout << "gone\n"; }
  virtual double area() const = 0;
};

struct Square : Shape {
  double area() const override { return 2.5; }
};

int main() {
  const std::map<int, int> statuses = {{1, 7}};
  try {
    const std::unique_ptr<Shape> shape = std::make_unique<Square>();
    std::cout << shape->area() << '\n';
    return statuses.at(2);
  } catch (const std::out_of_range&) {
    return statuses.at(1);
  }
}
