<?xml version="1.0" encoding="UTF-8"?>
<!-- Unpacks a search server under ${work}. install.ts runs it with one of the two profiles. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>logflume</groupId>
  <artifactId>search-server</artifactId>
  <version>1</version>
  <packaging>pom</packaging>

  <properties>
    <elasticsearch>8.19.4</elasticsearch>
    <opensearch>2.19.6</opensearch>
  </properties>

  <build>
    <directory>${work}</directory>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.8.1</version>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>elasticsearch</id>
      <properties>
        <artifact>org.elasticsearch.distribution.integ-test-zip:elasticsearch:${elasticsearch}:zip</artifact>
      </properties>
    </profile>

    <profile>
      <id>opensearch</id>
      <properties>
        <artifact>org.opensearch.distribution.integ-test-zip:opensearch:${opensearch}:zip</artifact>
        <home>${work}/opensearch-${opensearch}</home>
      </properties>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
            <executions>
              <execution>
                <id>modules</id>
                <phase>validate</phase>
                <goals><goal>copy</goal></goals>
                <configuration>
                  <artifactItems>
                    <artifactItem><groupId>org.opensearch.plugin</groupId><artifactId>lang-painless</artifactId><version>${opensearch}</version><outputDirectory>${home}/modules/lang-painless</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.opensearch.plugin</groupId><artifactId>opensearch-scripting-painless-spi</artifactId><version>${opensearch}</version><outputDirectory>${home}/modules/lang-painless</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.antlr</groupId><artifactId>antlr4-runtime</artifactId><version>4.13.1</version><outputDirectory>${home}/modules/lang-painless</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.ow2.asm</groupId><artifactId>asm</artifactId><version>9.7</version><outputDirectory>${home}/modules/lang-painless</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.ow2.asm</groupId><artifactId>asm-analysis</artifactId><version>9.7</version><outputDirectory>${home}/modules/lang-painless</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.ow2.asm</groupId><artifactId>asm-commons</artifactId><version>9.7</version><outputDirectory>${home}/modules/lang-painless</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.ow2.asm</groupId><artifactId>asm-tree</artifactId><version>9.7</version><outputDirectory>${home}/modules/lang-painless</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.ow2.asm</groupId><artifactId>asm-util</artifactId><version>9.7</version><outputDirectory>${home}/modules/lang-painless</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.opensearch.plugin</groupId><artifactId>lang-mustache-client</artifactId><version>${opensearch}</version><outputDirectory>${home}/modules/lang-mustache</outputDirectory></artifactItem>
                    <artifactItem><groupId>com.github.spullara.mustache.java</groupId><artifactId>compiler</artifactId><version>0.9.14</version><outputDirectory>${home}/modules/lang-mustache</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.opensearch.plugin</groupId><artifactId>analysis-common</artifactId><version>${opensearch}</version><outputDirectory>${home}/modules/analysis-common</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.opensearch.plugin</groupId><artifactId>ingest-common</artifactId><version>${opensearch}</version><outputDirectory>${home}/modules/ingest-common</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.opensearch</groupId><artifactId>opensearch-grok</artifactId><version>${opensearch}</version><outputDirectory>${home}/modules/ingest-common</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.opensearch</groupId><artifactId>opensearch-dissect</artifactId><version>${opensearch}</version><outputDirectory>${home}/modules/ingest-common</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.jruby.joni</groupId><artifactId>joni</artifactId><version>2.2.1</version><outputDirectory>${home}/modules/ingest-common</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.jruby.jcodings</groupId><artifactId>jcodings</artifactId><version>1.0.61</version><outputDirectory>${home}/modules/ingest-common</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.opensearch.plugin</groupId><artifactId>ingest-user-agent</artifactId><version>${opensearch}</version><outputDirectory>${home}/modules/ingest-user-agent</outputDirectory></artifactItem>
                    <artifactItem><groupId>org.opensearch.plugin</groupId><artifactId>mapper-extras-client</artifactId><version>${opensearch}</version><outputDirectory>${home}/modules/mapper-extras</outputDirectory></artifactItem>
                  </artifactItems>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
