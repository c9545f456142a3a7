# frozen_string_literal: true

module Logflume
  # Finds, without running it, what keeps code from working here: bad syntax, gems, Java, sockets and threads.
  class Review
    NO_JAVA = "is Java, and this Ruby is CRuby"
    NO_NETWORK = "needs the network, which Ruby code cannot reach here"
    NO_GEMS = "is not among the standard libraries here, and gems cannot be installed"
    NO_THREADS = "needs threads or other programs, which Ruby code cannot start here"

    CONSTANTS = {
      NO_JAVA => %i[Java JRuby],
      NO_NETWORK => %i[Addrinfo Net Resolv TCPServer TCPSocket UDPSocket UNIXSocket],
      NO_GEMS => %i[BigDecimal Concurrent Gem TZInfo]
    }.flat_map { |reason, names| names.product([reason]) }.to_h
    FUNCTIONS = {
      NO_JAVA => %i[java javax java_import include_package],
      NO_GEMS => %i[BigDecimal gem],
      NO_THREADS => %i[fork spawn system]
    }.flat_map { |reason, names| names.product([reason]) }.to_h

    Node = RubyVM::AbstractSyntaxTree::Node

    # Yields each node of the syntax tree, and goes into those for which the block is true.
    def self.each_node(text)
      waiting = [quietly { RubyVM::AbstractSyntaxTree.parse(text) }]
      while (node = waiting.pop)
        waiting.concat(node.children.grep(Node).reverse) if yield(node)
      end
    end

    # The parser's warnings are given once, when the code is loaded.
    def self.quietly
      verbose, $VERBOSE = $VERBOSE, nil
      yield
    ensure
      $VERBOSE = verbose
    end

    # `head` and `tail` are the text that `code` runs between.
    def initialize(part, code, head = "", tail = "")
      @part = part
      @code = code
      @whole = head + code + tail
      @head_lines = head.count("\n")
    end

    def faults
      Review.quietly { RubyVM::InstructionSequence.compile(@whole) }
      refusals
    rescue SyntaxError => error
      [syntax_fault(error)]
    end

    private

    def syntax_fault(error)
      require "prism"
      first = Prism.parse(@whole).errors.first
      place = first&.location
      fault("syntax error: #{(first || error).message}", place&.start_line, place&.start_column)
    end

    def fault(message, line, byte)
      line &&= line - @head_lines
      column = line && @code.lines[line - 1]&.byteslice(0, byte)&.size
      { part: @part, message: message, line: line, column: column }
    end

    def refusals
      found = []
      Review.each_node(@whole) do |node|
        # Loading a library needs much of the VM's small stack, and would count against an event's time.
        Object.const_get(node.children[0]) if node.type == :CONST && Object.autoload?(node.children[0])
        message = refusal(node)
        found << fault(message, node.first_lineno, node.first_column) if message
        !message && node.type != :DEFINED
      end
      found.uniq { |fault| fault[:message] }
    end

    def refusal(node)
      first, second = node.children
      case node.type
      when :CONST, :COLON3 then named(first, CONSTANTS[first])
      when :VCALL then named(first, FUNCTIONS[first])
      when :FCALL then first == :require ? library(second&.children&.first) : named(first, FUNCTIONS[first])
      when :CALL then call(first, second)
      when :XSTR, :DXSTR then "a command in backticks #{NO_THREADS}"
      end
    end

    def call(receiver, method)
      name = receiver.children[0]
      return named("#{name}.#{method}", NO_JAVA) if receiver.type == :VCALL && %i[java javax org com].include?(name)
      return unless receiver.type == :CONST

      opens_socket = %i[Socket IPSocket].include?(name) && !Socket.singleton_methods.include?(method)
      return "#{name}.#{method} #{NO_NETWORK}" if opens_socket

      "Thread.#{method} #{NO_THREADS}" if name == :Thread && %i[new start fork].include?(method)
    end

    # A name that the code defines for itself is its own.
    def named(name, reason)
      "#{name} #{reason}" if reason && !@code.match?(/\b(?:class|module|def)\s+#{name}\b|\b#{name}\s*=[^=~]/)
    end

    def library(argument)
      return unless argument&.type == :STR

      name = argument.children[0]
      # Then it is the uses that count, for rb/library.rb has those that open nothing.
      return if name == "socket" && @code.match?(/\bSocket(?:::|\.)/)

      reason =
        if name.match?(/\A(?:java|jruby)\b|\.jar\z/) then NO_JAVA
        elsif name.match?(%r{\A(?:socket|resolv|open-uri|drb|net/.*)\z}) then NO_NETWORK
        elsif !loadable?(name) then NO_GEMS
        end
      "require \"#{name}\": it #{reason}" if reason && !@code.match?(/\brescue\b.*\bLoadError\b/)
    end

    def loadable?(name)
      # Code that extends the load path can only be judged by running it.
      @code.match?(/\$:|\$LOAD_PATH/) || require(name) || true
    rescue LoadError
      false
    end
  end
end
