# frozen_string_literal: true

module Logflume
  # A filter with `path`.
  class Script
    # The script ran to its end, but did not return events.
    class BadResult < StandardError; end

    # One `test` block of a script. It has an instance of the script to itself.
    class Test
      def initialize(name, scope)
        @name = name
        @scope = scope
        @parameters = {}
        @expectations = []
      end

      def parameters
        return @parameters unless block_given?

        @parameters = yield
        raise ArgumentError, "the parameters of the test \"#{@name}\" must be a hash" unless Hash === @parameters

        @scope.register(@parameters)
      end

      def in_event
        block_given? ? @events = [yield].flatten(1).map { |fields| LogStash::Event.new(fields) } : @events
      end
      alias in_events in_event

      def expect(name, &check) = @expectations << [name, check]

      def run
        raise "the test \"#{@name}\" has no in_event" unless @events

        results = @events.flat_map { |event| Script.checked(@scope.filter(event)) }
        @expectations.each do |name, check|
          next if check.call(results)

          message = "the test \"#{@name}\" fails at \"#{name}\". The events were #{results.map(&:to_hash_with_metadata)}"
          raise RuntimeError, message, [check.source_location.join(":")]
        end
      end
    end

    def self.checked(result)
      return result if Array === result && result.all?(LogStash::Event)

      found = Array === result ? "a list with #{result.grep_v(LogStash::Event)[0].class} in it" : result.class
      raise BadResult, "the script's filter method must return a list of events, not #{found}. Return [] to drop one"
    end

    def initialize(source)
      @path, @text, @params = source.values_at("path", "script", "params")
    end

    def faults = Review.new("script", @text).faults

    def start
      tests = []
      @scope = new_scope { |name, &body| tests << Test.new(name, new_scope {}).tap { |test| test.instance_eval(&body) } }
      raise "the script defines no filter(event) method" unless @scope.respond_to?(:filter)

      tests.each(&:run)
      @scope.register(@params)
    end

    def part_in(file) = ("script" if file == @path)
    def main_part = "script"

    def runner = self

    def filter_method(event)
      kept = false
      Script.checked(@scope.filter(event)).each { |result| result.equal?(event) ? kept = true : yield(result) }
      event.cancel unless kept
    end

    private

    def new_scope(&on_test)
      scope = ScriptScope.new
      scope.define_singleton_method(:test) { |name, &body| on_test.call(name, &body) }
      scope.load_script(@text, @path)
      scope
    end
  end

  # What `self` is in a script.
  class ScriptScope
    def logger = Log
    def register(_params) = nil
    def inspect = "#<script>"
  end
end

# Outside the module, and with no named argument, so that the script finds no constant or variable of ours.
Logflume::ScriptScope.class_eval("def load_script(*) = instance_eval(*)")
